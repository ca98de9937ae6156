#include "engine/sampling/step_table.h"

#include <algorithm>
#include <cmath>

#include "engine/support/linear_algebra.h"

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

Index additive_channels(const Dynamics& dynamics) {
  return std::count_if(dynamics.channels.begin(), dynamics.channels.end(),
                       [](const NoiseChannel& channel) { return channel.additive; });
}

}  // namespace

StepTable::StepTable(const Process& process)
    : states_(process.states()),
      channels_(std::ssize(process.dynamics.channels) - additive_channels(process.dynamics)),
      additive_(additive_channels(process.dynamics)),
      second_order_(process.scheme == Scheme::weak2 && channels_ > 0),
      matrices_(states_, (1 + 2 * channels_) * states_ + additive_) {
  const Dynamics& dynamics = process.dynamics;
  const Variables& zeta = dynamics.variables;
  const Matrix B = dynamics.B();
  const Index n = states_;
  const Index m = process.inputs();
  const double h = process.dt;
  const Matrix closed = dynamics.A() - B * process.gain;
  const Matrix identity = Matrix::Identity(n, n);
  const Matrix none = Matrix::Zero(n, m);

  // Euler evaluates the noise at the start of the step, and the splitting in the middle.
  const bool euler = process.scheme == Scheme::euler;
  const DriftFlow whole = euler ? DriftFlow{identity + h * closed, h * B, none} : exact_flow(closed, B, h);
  const DriftFlow half = euler ? DriftFlow{identity, none, none} : exact_flow(closed, B, h / 2);
  const double end_share = euler ? 0 : 0.5;
  const Matrix after_noise = std::sqrt(h) * half.state;

  Matrix from_start((1 + channels_) * n, m);
  Matrix from_end((1 + channels_) * n, m);
  matrices_.leftCols(n) = whole.state.transpose();
  from_start.topRows(n) = whole.start;
  from_end.topRows(n) = whole.end;
  for (Index j = 0; j < channels_; ++j) {
    const Matrix& G = dynamics.channels[j].G;
    const Matrix D = G(Eigen::all, zeta[Block::input]);
    const Matrix C = Matrix(G(Eigen::all, zeta[Block::state])) - D * process.gain;
    const Matrix middle_input = C * half.end + D;
    matrices_.middleCols((1 + j) * n, n) = Matrix(after_noise * Matrix(C * half.state)).transpose();
    matrices_.middleCols((1 + channels_ + j) * n, n) = 0.5 * std::sqrt(h) * C.transpose();
    from_start.middleRows((1 + j) * n, n) =
        after_noise * Matrix(C * half.start + (1 - end_share) * middle_input);
    from_end.middleRows((1 + j) * n, n) = after_noise * Matrix(end_share * middle_input);
  }
  Matrix Sigma(n, additive_);
  for (Index j = 0; j < additive_; ++j)
    Sigma.col(j) = dynamics.channels[channels_ + j].G.col(zeta.start(Block::one));
  matrices_.rightCols(additive_) = after_noise * Sigma;
  offsets_.noalias() = from_start * process.feedforward.leftCols(process.steps());
  offsets_.noalias() += from_end * process.feedforward.rightCols(process.steps());
}

}  // namespace mflq
