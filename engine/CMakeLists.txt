mflq_add_layer(engine
  kernels/kernels.cpp kernels/ziggurat.cpp linear_algebra.cpp path_block.cpp pilot.cpp process.cpp recording.cpp
  sampler.cpp scheme_moments.cpp statistics.cpp step_table.cpp trajectories.cpp validation.cpp)
target_link_libraries(mflq_engine PUBLIC Eigen3::Eigen TBB::tbb fmt::fmt $<BUILD_INTERFACE:PCG::PCG> PRIVATE hwy::hwy)
set_source_files_properties(kernels/kernels.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON COMPILE_DEFINITIONS "${MFLQ_HIGHWAY_TARGETS}")
set_source_files_properties(linear_algebra.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(MFLQ_SANITIZE)
  # Instrumented kernels take a minute to compile for each instruction set, so only this machine's is checked.
  set_source_files_properties(kernels/kernels.cpp PROPERTIES
    COMPILE_OPTIONS "-O2;-march=native;-DHWY_COMPILE_ONLY_STATIC")
endif()
