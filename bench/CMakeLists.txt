find_package(benchmark REQUIRED)

add_executable(mflq_bench algorithms.cpp engine.cpp fma_peak.cpp kernels.cpp main.cpp many_cores.cpp
               plain_loop.cpp sampling.cpp storage.cpp)
mflq_configure(mflq_bench)
target_link_libraries(mflq_bench PRIVATE mflq_app mflq_problems benchmark::benchmark hwy::hwy hdf5::hdf5_cpp hdf5::hdf5)
set_target_properties(mflq_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set_source_files_properties(fma_peak.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_DEFINITIONS "${MFLQ_HIGHWAY_TARGETS}")
# The yardstick gets the compiler's best.
set_source_files_properties(plain_loop.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O3)

add_executable(mflq_random_bytes random_bytes.cpp)
mflq_configure(mflq_random_bytes)
target_link_libraries(mflq_random_bytes PRIVATE mflq_engine)
set_target_properties(mflq_random_bytes PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
