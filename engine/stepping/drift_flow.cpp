#include "engine/stepping/drift_flow.h"

#include "engine/support/linear_algebra.h"

namespace mflq {

DriftFlow exact_flow(const Matrix& A, const Matrix& B, double h) {
  const Index n = A.rows();
  // B stays outside the exponential, whose accuracy would otherwise depend on the inputs' units.
  Matrix generator = Matrix::Zero(3 * n, 3 * n);
  generator.topLeftCorner(n, n) = h * A;
  generator.topRightCorner(2 * n, 2 * n).setIdentity();
  const Matrix flow = exponential(generator);
  const Matrix constant = flow.block(0, n, n, n) * (h * B);
  const Matrix ramp = flow.block(0, 2 * n, n, n) * (h * B);
  return {flow.topLeftCorner(n, n), constant - ramp, ramp};
}

}  // namespace mflq
