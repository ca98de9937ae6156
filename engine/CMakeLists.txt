mflq_add_folder(engine support model random kernels statistics stepping populations sampling)
target_link_libraries(mflq_engine PUBLIC Eigen3::Eigen TBB::tbb fmt::fmt $<BUILD_INTERFACE:PCG::PCG>
                      PRIVATE hwy::hwy $<BUILD_INTERFACE:Boost::headers>)
target_compile_definitions(mflq_engine PUBLIC EIGEN_MAX_ALIGN_BYTES=64)  # see mflq/matrix.h
set_source_files_properties(kernels/kernels.cpp kernels/filter_kernels.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON COMPILE_DEFINITIONS "${MFLQ_HIGHWAY_TARGETS}")
set_source_files_properties(support/linear_algebra.cpp random/sobol_points.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(MFLQ_SANITIZE)
  # Instrumented kernels take a minute to compile for each instruction set, so only this machine's is checked.
  set_source_files_properties(kernels/kernels.cpp kernels/filter_kernels.cpp PROPERTIES
    COMPILE_OPTIONS "-O2;-march=native;-DHWY_COMPILE_ONLY_STATIC")
endif()
