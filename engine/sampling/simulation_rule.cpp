#include "engine/sampling/simulation_rule.h"

namespace mflq {
namespace {

/// A bit for each regressor that is the same for all agents of a population: the averages and the constant.
std::uint64_t shared_regressors(const Variables& zeta, const Process& process) {
  std::uint64_t shared = 0;
  for (Index i = process.states(); i < zeta.size(); ++i) {
    const Index input = i - zeta.states();
    if (input < 0 || input >= process.inputs()) shared |= std::uint64_t{1} << i;
  }
  return shared;
}

}  // namespace

SimulationRule::SimulationRule(const Pilot& pilot, const Process& process, bool folded)
    : rule_(pilot.rule(false, process.dynamics.discrete, folded)) {
  const Index d = rule_.variables;
  const Matrix closing = closing_map(regressor_feedback(experiment_of(process)));
  Matrix basis = pilot.basis;
  basis.leftCols(closing.cols()) = Matrix(Matrix(basis.leftCols(closing.rows())) * closing);

  // 1 / a is w' diag(size) w plus a constant, and w moves by shift r.
  const Matrix shift = basis.rightCols(d - rule_.states);
  const Matrix sized = scale_rows(pilot.drift_size.head(d), shift);
  Matrix bend = 2 * inner_products(sized, shift);
  bend.diagonal() /= 2;
  basis_and_slopes_ = stacked(basis, 2 * inner_products(sized, basis));
  shift_ = shift;
  bend_ = bend;

  rule_.basis = basis_and_slopes_.data();
  rule_.within_stride = {process.dt, process.is_explicit() ? 0 : 0.5, basis_and_slopes_.data(), shift_.data(),
                         bend_.data()};
  rule_.probe_at_mid_step = pilot.strides.noise > 1 && !process.dynamics.discrete;
  if (process.interaction) rule_.shared = shared_regressors(pilot.variables, process);
}

}  // namespace mflq
