#include "algorithms/riccati/gain_equations.h"

#include <fmt/format.h>

#include <algorithm>

#include "algorithms/riccati/equilibrium.h"
#include "algorithms/riccati/gain_schedule.h"
#include "algorithms/riccati/lyapunov.h"
#include "algorithms/riccati/stationary.h"

namespace mflq {
namespace {

/// Solves the mean's equation for S = Pi - P, with the input v = u + K xbar. Its weight is the difference of
/// the two Hamiltonians at P, plus the deviation's H_vv on v, so S is exactly zero if nothing couples agents.
RiccatiResult solve_social_mean(const Dynamics& model, const RiccatiPair& pair, const Iterate& feedback,
                                const Monitor& monitor) {
  const Index n = feedback.gain.cols();
  const Index m = feedback.gain.rows();
  const Matrix V = block_diagonal(feedback.value, Matrix::Zero(1, 1));
  const ValuePair noise = pair.noise({V, V});
  const Matrix of_deviation = pair.change(kOfDeviation, V, noise[kOfDeviation]);
  const Matrix difference = Matrix(pair.change(kOfMean, V, noise[kOfMean]) - of_deviation) +
                            Matrix(pair.equations[kOfMean].W - pair.equations[kOfDeviation].W);
  const Matrix x = selector(0, n, n + m);
  const Matrix opened =
      stacked(stacked(x, Matrix::Zero(1, n + m)), selector(n, m, n + m) - Matrix(feedback.gain * x));
  Matrix W = congruence(difference, opened);
  W.bottomRightCorner(m, m) += Matrix(of_deviation + pair.equations[kOfDeviation].W).bottomRightCorner(m, m);
  return iterate_policy(discounted(mean_dynamics(model, feedback.gain), pair.discount), symmetric_part(W),
                        Matrix::Zero(m, n), monitor);
}

GainEquations solve_stationary(const Dynamics& model, const Objective& objective, const Arrangement& agents,
                               const Matrix& start, const Monitor& monitor) {
  const RiccatiPair pair = riccati_pair(model, objective, agents);
  RiccatiResult first =
      iterate_policy(discounted(linear_part(model), objective.discount), objective.W, start, monitor);
  if (first.outcome != RiccatiOutcome::solved) return {{}, first.outcome};
  for (Iterate& step : first.history) {
    if (model.discrete)
      step.Lambda =
          model.noise_or_zero(step.value).block(start.cols(), start.cols(), start.rows(), start.rows());
  }
  const Iterate feedback = first.history.back();
  Equilibrium second = objective.is_game ? find_equilibrium(model, objective, agents, feedback, monitor)
                                         : Equilibrium{solve_social_mean(model, pair, feedback, monitor)};
  if (second.outcome != RiccatiOutcome::solved) return {{}, first.outcome, second.outcome};
  if (objective.is_game && model.common_noise &&
      !(mean_square_margin(mean_dynamics(model, feedback.gain), second.history.back().gain) +
            objective.discount >
        0))
    return {{}, first.outcome, RiccatiOutcome::unstable_equilibrium};
  Solution solution{drift_of(model),
                    {std::move(first.history), std::move(second.history)},
                    std::max(first.residual, second.residual),
                    {}};
  static_cast<Gains&>(solution) = final_gains(solution.history);
  if (model.variables.has(Part::one) || objective.variables.has(Part::one)) {
    ValuePair values{block_diagonal(solution.P, Matrix::Zero(1, 1)),
                     block_diagonal(solution.Pi, Matrix::Zero(1, 1))};
    const std::optional<Choice> choice = add_constant_terms(pair, kOfMean, values);
    if (!choice)
      return {{},
              first.outcome,
              objective.is_game ? RiccatiOutcome::no_equilibrium_found : RiccatiOutcome::inaccurate};
    solution.k = choice->gain.rightCols(1).array() + 0.0;
  }
  if (second.has_others) {
    warn(solution, {{"several_equilibria",
                     "The game has several equilibria whose discounted mean field is stable, and the agents "
                     "must agree on one. This is the one with constant gains whose mean field decays "
                     "fastest. A finite cost.horizon has at most one."}});
  }
  return {solution};
}

}  // namespace

GainEquations solve_gain_equations(const Dynamics& model, const Objective& objective, const Matrix& start,
                                   const Monitor& monitor) {
  const Arrangement agents =
      controlled_agents(model.variables, std::numeric_limits<double>::infinity(), objective.is_game);
  return objective.horizon ? solve_for_schedule(model, objective, agents, monitor)
                           : solve_stationary(model, objective, agents, start, monitor);
}

Estimates drift_of(const Dynamics& model) {
  Estimates drift{{}, model.A(), model.B(), model.offset()};
  if (model.discrete) drift.A.diagonal().array() += 1;
  drift.A_mean = model.drift(Part::mean_state);
  drift.B_mean = model.drift(Part::mean_input);
  drift.discrete = model.discrete;
  return drift;
}

Gains final_gains(const History& history) {
  const Iterate& first = history.feedback.back();
  const Iterate& second = history.mean_field.back();
  return {first.value,
          first.gain,
          first.Lambda,
          second.value,
          second.gain,
          first.value + second.value,
          Vector::Zero(first.gain.rows())};
}

bool is_indefinite(const Matrix& M) {
  constexpr double kClearlyNegative = -1e-10;  // more than rounding a semidefinite M to ten digits causes
  return scaled_eigenvalues(M)(0) < kClearlyNegative;
}

std::string indefinite_cost_text(const Objective& objective) {
  return fmt::format(
      "cost.Q is indefinite: its smallest eigenvalue is {:.3g}. This is the stabilizing solution, which is "
      "optimal among stabilizing policies only.",
      symmetric_eigen(objective.Q()).values(0));
}

}  // namespace mflq
