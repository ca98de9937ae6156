#include "algorithms/observer/loops.h"

#include <cmath>
#include <limits>

#include "algorithms/riccati/solve.h"
#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

/// The weight of e'Q e + 2 e'N u + u'R u on (z, u), for maps from (z, u) to the error e and to the input.
Matrix agent_weight(const Cost& cost, const Matrix& error, const Matrix& input) {
  return congruence(stacked(side_by_side(cost.Q, cost.N), side_by_side(cost.N.transpose(), cost.R)),
                    stacked(error, input));
}

LqgGains with_filter(Matrix K, const SampledPlant& plant) {
  if (plant.known == plant.A.rows()) return {std::move(K)};
  const std::optional<Matrix> G = filter_gain(plant);
  if (!G)
    throw NoStabilizingSolution(
        "The fitted plant cannot be observed at this learning.period. Choose a shorter one.");
  return {std::move(K), *G};
}

/// The same loop in the form that is cheapest to close around a model with the same pole.
Feedback feedback_for_trial(const Predictor& model, const LqgGains& gains, const LoopProblem& problem) {
  return problem.period == 1 ? state_feedback(gains.K) : output_feedback(model, gains, problem);
}

/// In a game, one agent chooses its deviation, while the average goes on under the controller. The state is
/// the deviation's and then the average's.
std::optional<LoopCost> game_cost(const SampledPlant& own, const SampledPlant& average, const Loops& loops,
                                  const LoopProblem& problem) {
  const Index n = own.A.rows();
  const Index m = own.B.cols();
  const Index p = problem.layout.outputs;
  const ClosedPlant of_average = closed_plant(average, state_feedback(loops.average.value_or(loops.own).K));
  const SampledPlant joint{block_diagonal(own.A, of_average.A), stacked(own.B, Matrix::Zero(n, m)),
                           block_diagonal(own.noise, average.noise), 2 * n};
  const Matrix error =
      selector(0, p, 2 * n + m) + (Matrix::Identity(p, p) - problem.cost.Gamma) * selector(n, p, 2 * n + m);
  const Matrix input = selector(2 * n, m, 2 * n + m) + of_average.input * selector(n, n, 2 * n + m);
  return loop_cost(joint, agent_weight(problem.cost, error, input), std::exp(-problem.cost.discount),
                   state_feedback(loops.own.K), loops.own);
}

}  // namespace

Loops design_loops(const PredictorPair& models, const LoopProblem& problem) {
  const SampledPlant own = sampled_plant(models.own, problem.layout, problem.period);
  const SampledPlant average = sampled_plant(models.average, problem.layout, problem.period);
  const Matrix outputs = selector(0, problem.layout.outputs, own.A.rows());
  Problem on_state;
  on_state.system = {own.A, own.B, {}, {}, {}, average.A - own.A, average.B - own.B};
  on_state.system.time = Time::discrete;
  on_state.cost = problem.cost;
  for (Matrix* weight : {&on_state.cost.Q, &on_state.cost.Gamma, &on_state.cost.Q_mean})
    *weight = congruence(*weight, outputs);
  on_state.cost.N = inner_products(outputs, problem.cost.N);
  const Solution solution = exact_solution(on_state, {});
  Loops loops{with_filter(solution.K, own), {}, warnings_of(solution)};
  std::erase_if(loops.warnings, [](const Warning& warning) { return warning.code != "several_equilibria"; });
  if (problem.has_average) loops.average = with_filter(solution.K + solution.Ks, average);
  return loops;
}

Feedback output_feedback(const Predictor& model, const LqgGains& gains, const LoopProblem& problem) {
  const SampledPlant plant = sampled_plant(model, problem.layout, problem.period);
  const Index measured = problem.layout.measured();
  const Index n = plant.A.rows();
  if (gains.G.size() == 0) {
    // Its state is the sections.
    const Index sections = n - measured;
    return {plant.A.bottomRightCorner(sections, sections), plant.A.bottomLeftCorner(sections, measured),
            plant.B.bottomRows(sections), -gains.K.rightCols(sections), -gains.K.leftCols(measured)};
  }
  // Its state is the prediction of z.
  const Matrix kept = Matrix::Identity(n, n) - gains.G * selector(0, measured, n);
  return {plant.A * kept, plant.A * gains.G, plant.B, -gains.K * kept, -gains.K * gains.G};
}

Consequence try_loops(const Loops& loops, const PredictorPair& designed, const PredictorPair& models,
                      const LoopProblem& problem) {
  const Cost& cost = problem.cost;
  const double fading = std::exp(-cost.discount);
  SampledPlant own = sampled_plant(models.own, problem.layout, problem.period);
  own.noise *= problem.own_share;
  const Index size = own.A.rows() + own.B.cols();
  const Matrix y = selector(0, problem.layout.outputs, size);
  const Matrix u = selector(own.A.rows(), own.B.cols(), size);
  const auto cost_of_own = [&] {
    return loop_cost(own, agent_weight(cost, y, u), fading,
                     feedback_for_trial(designed.own, loops.own, problem), loops.own);
  };
  std::vector<std::optional<LoopCost>> costs;
  if (!loops.average) {
    costs = {cost_of_own()};
  } else {
    SampledPlant average = sampled_plant(models.average, problem.layout, problem.period);
    average.noise *= problem.average_share;
    const Matrix weight =
        agent_weight(cost, y - cost.Gamma * y, u) + congruence(cost.Q_mean, y) + congruence(cost.R_mean, u);
    costs = cost.solution == SolutionConcept::nash
                ? std::vector{game_cost(own, average, loops, problem)}
                : std::vector{cost_of_own(),
                              loop_cost(average, weight, fading,
                                        feedback_for_trial(designed.average, *loops.average, problem),
                                        *loops.average)};
  }
  LoopCost total;
  for (const std::optional<LoopCost>& one : costs) {
    if (!one) return {std::numeric_limits<double>::infinity(), std::numeric_limits<double>::infinity()};
    total = {total.average + one->average, total.excess + one->excess, total.best + one->best};
  }
  return {total.best > 0 ? total.excess / total.best : 0, total.average};
}

}  // namespace mflq
