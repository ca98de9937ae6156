#pragma once

#include <mflq/problem.h>

namespace mflq {

/// Over a time h, dx/dt = Ax + Bp with p straight from p0 to p1 gives x <- state x + start p0 + end p1.
struct DriftFlow {
  Matrix state;
  Matrix start;
  Matrix end;
};

DriftFlow exact_flow(const Matrix& A, const Matrix& B, double h);

}  // namespace mflq
