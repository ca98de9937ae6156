cmake_minimum_required(VERSION 3.22)
# FindHDF5 probes with the C compiler.
project(mflq VERSION 1.0.0 LANGUAGES C CXX
        DESCRIPTION "Monte Carlo engine and model-free learner for mean-field LQG control")

option(MFLQ_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(MFLQ_BUILD_BENCHMARKS "Build the benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(MFLQ_BUILD_PYTHON "Build the Python extension" OFF)
option(MFLQ_WITH_MPI "Support mpirun, if MPI is found" ON)
option(MFLQ_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(MFLQ_WERROR "Treat warnings as errors" OFF)
set(MFLQ_SHARED_DATA "" CACHE PATH "Folder with published problems/ and recordings/; their tests skip without it")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/targets.cmake)

add_subdirectory(engine)
add_subdirectory(algorithms)
add_subdirectory(io)
add_subdirectory(app)

if(MFLQ_BUILD_TESTS OR MFLQ_BUILD_BENCHMARKS)
  add_library(mflq_problems STATIC tests/support/problems.cpp)
  mflq_configure(mflq_problems)
  target_link_libraries(mflq_problems PUBLIC mflq_algorithms)
endif()
if(MFLQ_BUILD_BENCHMARKS)
  add_subdirectory(bench)
endif()
