#include "algorithms/riccati/gain_equations.h"

#include <fmt/format.h>

namespace mflq {

GainEquations solve_gain_equations(const Dynamics& model, const Objective& objective, const Matrix& start) {
  const Dynamics agent = discounted(model, objective.discount);
  RiccatiResult first = iterate_policy(agent, objective.Q(), objective.R(), start);
  if (first.outcome != RiccatiOutcome::solved) return {{}, first.outcome};
  const Iterate& feedback = first.history.back();
  RiccatiResult second =
      iterate_policy(linear_dynamics(agent.A() - agent.B() * feedback.gain, agent.B()), -objective.coupling(),
                     objective.R() + feedback.Lambda, Matrix::Zero(start.rows(), start.cols()));
  if (second.outcome != RiccatiOutcome::solved) return {{}, first.outcome, second.outcome};
  const History history{std::move(first.history), std::move(second.history)};
  return {
      {{final_gains(history), model.A(), model.B()}, history, std::max(first.residual, second.residual), {}}};
}

Gains final_gains(const History& history) {
  const Iterate& first = history.feedback.back();
  const Iterate& second = history.mean_field.back();
  return {first.value, first.gain, first.Lambda, second.value, second.gain, first.value + second.value};
}

bool is_indefinite(const Matrix& M) {
  // Beyond what typing a semidefinite matrix to ten digits can cause.
  constexpr double kClearlyNegative = -1e-10;
  return scaled_eigenvalues(M)(0) < kClearlyNegative;
}

std::string indefinite_cost_text(const Objective& objective) {
  return fmt::format(
      "cost.Q is indefinite: its smallest eigenvalue is {:.3g}. This is the stabilizing solution, which is "
      "optimal among stabilizing policies only.",
      symmetric_eigen(objective.Q()).values(0));
}

}  // namespace mflq
