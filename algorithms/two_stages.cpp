#include "algorithms/two_stages.h"

#include "engine/linear_algebra.h"

namespace mflq {

TwoStages solve_two_stages(const QuadraticModel& model, const Cost& cost, const Matrix& start) {
  const QuadraticModel agent = discounted(model, cost.discount);
  RiccatiResult first = iterate_policy(agent, cost.Q, cost.R, start);
  if (first.outcome != RiccatiOutcome::solved) return {{}, first.outcome};
  const Iterate& feedback = first.history.back();
  RiccatiResult second =
      iterate_policy({agent.A - agent.B * feedback.gain, agent.B, {}}, -coupling_weight(cost),
                     cost.R + feedback.Lambda, Matrix::Zero(start.rows(), start.cols()));
  if (second.outcome != RiccatiOutcome::solved) return {{}, first.outcome, second.outcome};
  const History history{std::move(first.history), std::move(second.history)};
  return {{{final_gains(history), model.A, model.B}, history, std::max(first.residual, second.residual), {}}};
}

Gains final_gains(const History& history) {
  const Iterate& first = history.feedback.back();
  const Iterate& second = history.mean_field.back();
  return {first.value, first.gain, first.Lambda, second.value, second.gain, first.value + second.value};
}

bool is_indefinite(const Matrix& M) { return scaled_eigenvalues(M)(0) < -1e-10; }

}  // namespace mflq
