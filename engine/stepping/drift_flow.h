#pragma once

#include <mflq/problem.h>

namespace mflq {

/// The exact solution of dx/dt = Ax + Bp, for p linear from p0 to p1: x(h) = state x(0) + start p0 + end p1.
struct DriftFlow {
  Matrix state;
  Matrix start;
  Matrix end;
};

DriftFlow exact_flow(const Matrix& A, const Matrix& B, double h);

}  // namespace mflq
