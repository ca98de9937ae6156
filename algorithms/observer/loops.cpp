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

/// The gain K on a plant's state, as a controller that reads only its first `measured` entries.
Loop loop_with_gain(const Matrix& K, const SampledPlant& plant, Index measured) {
  const Index n = plant.A.rows();
  if (plant.known == n) {
    // Its state is the memory.
    const Index memory = n - measured;
    return {{K},
            {plant.A.bottomRightCorner(memory, memory), plant.A.bottomLeftCorner(memory, measured),
             plant.B.bottomRows(memory), -K.rightCols(memory), -K.leftCols(measured)}};
  }
  const std::optional<Matrix> G = filter_gain(plant);
  if (!G)
    throw NoStabilizingSolution(
        "The fitted plant cannot be observed at this learning.period. Choose a shorter one.");
  // Its state is the prediction of z.
  const Matrix kept = Matrix::Identity(n, n) - *G * selector(0, measured, n);
  return {{K, *G}, {plant.A * kept, plant.A * *G, plant.B, -K * kept, -K * *G}};
}

/// In a game, one agent chooses its deviation, while the average goes on under the controller. The state is
/// the deviation's and then the average's.
std::optional<LoopCost> game_cost(const SampledPlant& own, const SampledPlant& average, const Loops& loops,
                                  const LoopProblem& problem) {
  const ClosedPlant of_average = closed_plant(average, loops.average.value_or(loops.own).feedback);
  const Index n = own.A.rows();
  const Index others = of_average.A.rows();
  const Index m = own.B.cols();
  const Index p = problem.layout.outputs;
  const Index size = n + others + m;
  const SampledPlant joint{block_diagonal(own.A, of_average.A), stacked(own.B, Matrix::Zero(others, m)),
                           block_diagonal(own.noise, congruence(average.noise, selector(0, n, others))),
                           n + others};
  const Matrix error =
      selector(0, p, size) + (Matrix::Identity(p, p) - problem.cost.Gamma) * selector(n, p, size);
  const Matrix input = selector(n + others, m, size) + of_average.input * selector(n, others, size);
  return loop_cost(joint, agent_weight(problem.cost, error, input), std::exp(-problem.cost.discount),
                   loops.own.feedback, loops.own.gains);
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
  const Index measured = problem.layout.measured();
  Loops loops{loop_with_gain(solution.K, own, measured), {}, warnings_of(solution)};
  std::erase_if(loops.warnings, [](const Warning& warning) { return warning.code != "several_equilibria"; });
  if (problem.has_average) loops.average = loop_with_gain(solution.K + solution.Ks, average, measured);
  return loops;
}

Consequence try_loops(const Loops& loops, const PredictorPair& models, const LoopProblem& problem) {
  const Cost& cost = problem.cost;
  const double fading = std::exp(-cost.discount);
  SampledPlant own = sampled_plant(models.own, problem.layout, problem.period);
  own.noise *= problem.own_share;
  const Index size = own.A.rows() + own.B.cols();
  const Matrix y = selector(0, problem.layout.outputs, size);
  const Matrix u = selector(own.A.rows(), own.B.cols(), size);
  const auto cost_of_own = [&] {
    return loop_cost(own, agent_weight(cost, y, u), fading, loops.own.feedback, loops.own.gains);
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
                : std::vector{cost_of_own(), loop_cost(average, weight, fading, loops.average->feedback,
                                                       loops.average->gains)};
  }
  LoopCost total;
  for (const std::optional<LoopCost>& one : costs) {
    if (!one) return {std::numeric_limits<double>::infinity(), std::numeric_limits<double>::infinity()};
    total = {total.average + one->average, total.excess + one->excess, total.best + one->best};
  }
  return {total.best > 0 ? total.excess / total.best : 0, total.average};
}

}  // namespace mflq
