# A project of its own, built against an installed mflq or, with -DMFLQ_GIT_URL=..., a fetched one.
cmake_minimum_required(VERSION 3.22)
project(mflq_example LANGUAGES CXX)

if(MFLQ_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(mflq GIT_REPOSITORY ${MFLQ_GIT_URL} GIT_TAG HEAD)
  FetchContent_MakeAvailable(mflq)
elseif(NOT TARGET mflq::mflq)
  find_package(mflq 1.0 REQUIRED)
endif()

add_executable(learn_gains learn_gains.cpp)
target_link_libraries(learn_gains PRIVATE mflq::mflq)
