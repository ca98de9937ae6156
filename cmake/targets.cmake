# Settings that every target of the project shares.
function(mflq_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_EXTENSIONS OFF UNITY_BUILD_BATCH_SIZE 0)
  # Without contraction a product is fused only where the source says so, whatever gets inlined.
  target_compile_options(${target} PRIVATE -Wall -Wextra -ffp-contract=off $<$<CONFIG:Release>:-O2>
                                           $<$<BOOL:${MFLQ_WERROR}>:-Werror>)
  # Left alone, GCC spends a sixth of its time collecting garbage that it has room for. This allows it 1 GB.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=1000000>)
  if(MFLQ_SANITIZE)
    target_compile_options(${target} PRIVATE -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_link_options(${target} PRIVATE -fsanitize=address,undefined)
  endif()
  # Each of these adds code at every one of Eigen's temporaries, and together they make the build several times as
  # long. -DMFLQ_SANITIZE=full has them.
  if(MFLQ_SANITIZE AND NOT MFLQ_SANITIZE STREQUAL "full")
    target_compile_options(${target} PRIVATE
      -fno-sanitize-address-use-after-scope  # keeps every temporary in memory, so the tests crawl too
      -fno-sanitize=null                     # ASan reports the same access as a fault
      -fno-sanitize=alignment                # the kernels' aligned loads fault by themselves
      -fno-sanitize=object-size              # ASan's red zones cover the same overruns
      -fno-sanitize=pointer-overflow         # ASan reports such a pointer when it is used
      -fno-sanitize=vptr)                    # the project never casts down a hierarchy unchecked
  endif()
endfunction()

# For code that does no arithmetic to speak of, so that it compiles much sooner.
function(mflq_optimize_less target)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1> $<$<CONFIG:Sanitize>:-Og>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    target_compile_options(${target} PRIVATE -fno-inline-functions-called-once -fno-tree-pta -fno-ipa-modref)
  endif()
endfunction()

# The sources in some rooms of the current folder, so that a new file needs no entry here.
function(mflq_room_sources result)
  list(TRANSFORM ARGN APPEND /*.cpp)
  file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${ARGN})
  set(${result} ${sources} PARENT_SCOPE)
endfunction()

# Adds rooms of the current folder to a target, to be compiled as one unit in a unity build. Fewer units take less
# work in all, since each compiles Eigen's templates again. The room that is being edited gets a unit of its own.
function(mflq_add_rooms target)
  cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  foreach(room IN LISTS ARGN)
    mflq_room_sources(sources ${room})
    target_sources(${target} PRIVATE ${sources})
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${target})
    if(MFLQ_ROOM STREQUAL "${folder}/${room}")
      set_source_files_properties(${sources} PROPERTIES UNITY_GROUP edited)
    endif()
  endforeach()
endfunction()

# One folder of the architecture, as a static library of these rooms, with its public headers under include/.
function(mflq_add_folder name)
  add_library(mflq_${name} STATIC)
  mflq_add_rooms(mflq_${name} ${ARGN})
  mflq_configure(mflq_${name})
  set_target_properties(mflq_${name} PROPERTIES EXPORT_NAME ${name})
  target_include_directories(mflq_${name} PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                                 $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endfunction()

# The kernels keep vectors in arrays, which SVE forbids; x86 before AVX2 runs the portable code.
set(MFLQ_HIGHWAY_TARGETS "HWY_DISABLED_TARGETS=~(HWY_AVX3|HWY_AVX2|HWY_NEON|HWY_EMU128|HWY_SCALAR)")
