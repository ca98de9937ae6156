#include "engine/stepping/step_table.h"

#include <algorithm>
#include <cmath>

#include "engine/stepping/drift_flow.h"
#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

Index additive_channels(const Dynamics& dynamics) {
  return std::count_if(dynamics.channels.begin(), dynamics.channels.end(),
                       [](const NoiseChannel& channel) { return channel.additive; });
}

}  // namespace

StepTable::StepTable(const Process& process)
    : states_(process.states()),
      channels_(std::ssize(process.dynamics.channels) - additive_channels(process.dynamics)),
      additive_(additive_channels(process.dynamics)),
      second_order_(!process.is_explicit() && channels_ > 0),
      matrices_(states_, (1 + 2 * channels_) * states_ + additive_) {
  const Dynamics& dynamics = process.dynamics;
  const Variables& zeta = dynamics.variables;
  const Index n = states_;
  // Constant terms are treated as one more input, whose value is always 1.
  const Index m = process.inputs() + (dynamics.has_offsets() ? 1 : 0);
  const Matrix B = dynamics.F.middleCols(n, m);
  const Matrix gain = stacked(process.gain, Matrix::Zero(m - process.inputs(), n));
  const Matrix feedforward =
      stacked(process.feedforward, Matrix::Ones(m - process.inputs(), process.steps() + 1));
  const double h = process.dt;
  const Matrix closed = dynamics.closed_loop(gain);
  const Matrix identity = Matrix::Identity(n, n);
  const Matrix none = Matrix::Zero(n, m);

  // Euler evaluates the noise at the start of the step, and the splitting in the middle.
  const bool euler = process.is_explicit();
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
    const Matrix D = G.middleCols(n, m);
    const Matrix C = Matrix(G(Eigen::indexing::all, zeta[Part::state])) - D * gain;
    const Matrix middle_input = C * half.end + D;
    matrices_.middleCols((1 + j) * n, n) = Matrix(after_noise * Matrix(C * half.state)).transpose();
    matrices_.middleCols((1 + channels_ + j) * n, n) = 0.5 * std::sqrt(h) * C.transpose();
    from_start.middleRows((1 + j) * n, n) =
        after_noise * Matrix(C * half.start + (1 - end_share) * middle_input);
    from_end.middleRows((1 + j) * n, n) = after_noise * Matrix(end_share * middle_input);
  }
  Matrix Sigma(n, additive_);
  for (Index j = 0; j < additive_; ++j)
    Sigma.col(j) = dynamics.channels[channels_ + j].G.col(zeta.start(Part::one));
  matrices_.rightCols(additive_) = after_noise * Sigma;
  offsets_.noalias() = from_start * feedforward.leftCols(process.steps());
  offsets_.noalias() += from_end * feedforward.rightCols(process.steps());
}

}  // namespace mflq
