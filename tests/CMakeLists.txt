find_package(GTest REQUIRED)
include(GoogleTest)

# A program of the test cases in some rooms.
function(mflq_add_tests name)
  mflq_room_sources(sources ${ARGN})
  add_library(${name}_cases OBJECT ${sources} support/exact_moments.cpp)
  mflq_configure(${name}_cases)
  target_compile_options(${name}_cases PRIVATE -O0)
  target_compile_definitions(${name}_cases PRIVATE
    MFLQ_SOURCE_DIR="${PROJECT_SOURCE_DIR}" MFLQ_SHARED_DATA="${MFLQ_SHARED_DATA}")
  target_link_libraries(${name}_cases PUBLIC
    mflq_app mflq_problems GTest::gmock_main hwy::hwy nlohmann_json::nlohmann_json)
  # The linker keeps the first copy of a template, so the optimized libraries come before the cases.
  add_executable(${name} $<TARGET_OBJECTS:mflq_engine> $<TARGET_OBJECTS:mflq_numerics>
                         $<TARGET_OBJECTS:mflq_algorithms> $<TARGET_OBJECTS:mflq_io> $<TARGET_OBJECTS:mflq_app>
                         $<TARGET_OBJECTS:mflq_problems>)
  mflq_configure(${name})
  target_link_libraries(${name} PRIVATE ${name}_cases)
endfunction()

if(MFLQ_ROOM)
  mflq_add_tests(mflq_room_tests ${MFLQ_ROOM})
  set_target_properties(mflq_room_tests mflq_room_tests_cases PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
mflq_add_tests(mflq_tests engine/* algorithms/* io/* app/*)
gtest_discover_tests(mflq_tests DISCOVERY_MODE PRE_TEST)

foreach(mock IN ITEMS file_system lockless_hdf5)
  add_library(mock_${mock} MODULE mocks/${mock}.cpp)
  mflq_configure(mock_${mock})
  target_compile_definitions(mock_${mock} PRIVATE MFLQ_HDF5_LIBRARY="$<TARGET_FILE:hdf5::hdf5>")
endforeach()

add_executable(mflq_example ${PROJECT_SOURCE_DIR}/examples/learn_gains.cpp)
mflq_configure(mflq_example)
# As users build theirs, with other vector flags than the library's.
target_compile_options(mflq_example PRIVATE -march=native)
target_link_libraries(mflq_example PRIVATE mflq::mflq)
add_test(NAME Example.LearnsTheGains COMMAND mflq_example)
set_tests_properties(Example.LearnsTheGains PROPERTIES PASS_REGULAR_EXPRESSION "learned K +8\\.[345][0-9]* +-4\\.[678]")

# Always compiled, so that it cannot rot; scripts/fuzz links it with libFuzzer.
add_library(mflq_fuzz_entry OBJECT fuzz/fuzz_readers.cpp)
mflq_configure(mflq_fuzz_entry)
target_link_libraries(mflq_fuzz_entry PUBLIC mflq_io PkgConfig::mflq_zip)
if(MFLQ_FUZZ)
  add_executable(mflq_fuzz)
  mflq_configure(mflq_fuzz)
  target_link_libraries(mflq_fuzz PRIVATE mflq_fuzz_entry)
  target_link_options(mflq_fuzz PRIVATE -fsanitize=fuzzer)
endif()

add_executable(mflq_sum_digests EXCLUDE_FROM_ALL cross/sum_digests.cpp)
mflq_configure(mflq_sum_digests)
target_link_libraries(mflq_sum_digests PRIVATE mflq_problems)
