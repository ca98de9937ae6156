#include "engine/step_table.h"

#include <cmath>

#include "engine/linear_algebra.h"

namespace mflq {
namespace {

/// Over a time h, dx/dt = Ax + Bp with p straight from p0 to p1 gives x <- state x + start p0 + end p1.
struct DriftFlow {
  Matrix state;
  Matrix start;
  Matrix end;
};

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

}  // namespace

StepTable::StepTable(const Process& process)
    : states_(process.states()),
      channels_(std::ssize(process.system.C)),
      additive_(process.system.Sigma.cols()),
      second_order_(process.scheme == Scheme::weak2 && channels_ > 0),
      matrices_(states_, (1 + 2 * channels_) * states_ + additive_) {
  const System& system = process.system;
  const Index n = states_;
  const Index m = process.inputs();
  const double h = process.dt;
  const Matrix closed = system.A - system.B * process.gain;
  const Matrix identity = Matrix::Identity(n, n);
  const Matrix none = Matrix::Zero(n, m);

  // Euler evaluates the noise at the start of the step, and the splitting in the middle.
  const bool euler = process.scheme == Scheme::euler;
  const DriftFlow whole =
      euler ? DriftFlow{identity + h * closed, h * system.B, none} : exact_flow(closed, system.B, h);
  const DriftFlow half = euler ? DriftFlow{identity, none, none} : exact_flow(closed, system.B, h / 2);
  const double end_share = euler ? 0 : 0.5;
  const Matrix after_noise = std::sqrt(h) * half.state;

  Matrix from_start((1 + channels_) * n, m);
  Matrix from_end((1 + channels_) * n, m);
  matrices_.leftCols(n) = whole.state.transpose();
  from_start.topRows(n) = whole.start;
  from_end.topRows(n) = whole.end;
  for (Index j = 0; j < channels_; ++j) {
    const Matrix C = system.C[j] - system.D[j] * process.gain;
    const Matrix middle_input = C * half.end + system.D[j];
    matrices_.middleCols((1 + j) * n, n) = Matrix(after_noise * Matrix(C * half.state)).transpose();
    matrices_.middleCols((1 + channels_ + j) * n, n) = 0.5 * std::sqrt(h) * C.transpose();
    from_start.middleRows((1 + j) * n, n) =
        after_noise * Matrix(C * half.start + (1 - end_share) * middle_input);
    from_end.middleRows((1 + j) * n, n) = after_noise * Matrix(end_share * middle_input);
  }
  matrices_.rightCols(additive_) = after_noise * system.Sigma;
  offsets_.noalias() = from_start * process.feedforward.leftCols(process.steps());
  offsets_.noalias() += from_end * process.feedforward.rightCols(process.steps());
}

}  // namespace mflq
