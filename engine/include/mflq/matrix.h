#pragma once

// Matrices pass between mflq and its caller, so both must allocate them alike. Eigen's own choice would
// depend on flags such as -march=native. The CMake target sets this for the whole program.
#ifndef EIGEN_MAX_ALIGN_BYTES
#define EIGEN_MAX_ALIGN_BYTES 64
#endif

#include <Eigen/Core>

static_assert(EIGEN_MAX_ALIGN_BYTES == 64,
              "Compile with -DEIGEN_MAX_ALIGN_BYTES=64, or link the CMake target mflq::mflq.");

namespace mflq {

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using Index = Eigen::Index;

}  // namespace mflq
