#include <fmt/format.h>
#include <mflq/errors.h>
#include <mflq/riccati.h>

#include "algorithms/riccati/failure_text.h"
#include "algorithms/riccati/gain_equations.h"
#include "algorithms/riccati/lyapunov.h"
#include "engine/model/model.h"
#include "engine/stepping/checked_problem.h"

namespace mflq {
namespace {

/// Whether every motion that costs nothing dies out: the system must be mean-square stable on the largest
/// subspace that lies in the null space of Q and is invariant under A and every C_j.
bool is_detectable(const Model& model) {
  constexpr double kNegligible = 1e-11;  // relative threshold for null spaces, to allow for rounding
  constexpr double kLeastDecay = 1e-13;  // a mode must decay by more than the rounding of A
  const Dynamics dynamics = linear_part(model.dynamics);
  const Matrix Q = model.objective.Q();
  const Index n = Q.rows();
  const Vector d = balancing_scale(dynamics.A(), Matrix::Zero(n, n), Q);
  std::vector<Matrix> maps{similar(dynamics.A(), d)};
  for (const NoiseChannel& channel : dynamics.channels) maps.push_back(similar(channel.G.leftCols(n), d));
  const Vector scale = unit_diagonal_scale(Q);
  Matrix seen = scale_both(scale, Q, d);
  for (Index row = 0; row < n; ++row) seen.row(row).normalize();
  Matrix unseen = null_space(seen, kNegligible);
  for (Index before = n + 1; unseen.cols() > 0 && unseen.cols() < before;) {
    before = unseen.cols();
    for (const Matrix& map : maps) {
      if (unseen.cols() == 0) break;
      const Matrix image = map * unseen;
      unseen = unseen * null_space(image - unseen * inner_products(unseen, image), kNegligible * map.norm());
    }
  }
  if (unseen.cols() == 0) return true;
  const Index hidden = unseen.cols();
  std::vector<NoiseChannel> channels;
  for (std::size_t j = 1; j < maps.size(); ++j) channels.push_back({congruence(maps[j], unseen)});
  Dynamics unpunished = with_channels({hidden, 0}, congruence(maps.front(), unseen), channels);
  unpunished.discrete = dynamics.discrete;
  unpunished = discounted(unpunished, model.objective.discount);
  return ClosedLoop(unpunished, Matrix(0, hidden)).is_stable(-kLeastDecay * maps.front().norm());
}

std::string explain_failure(const GainEquations& stages, const Model& model) {
  if (const std::optional<std::string> reason = explain_general_failure(stages, model.objective))
    return *reason;
  if (stages.feedback == RiccatiOutcome::not_stabilizable) {
    return "The system is not mean-square stabilizable: no feedback makes E|x|^2 decay, so every cost is "
           "infinite. Check that B reaches each unstable mode and that C and D are not too large, or set a "
           "cost.discount.";
  }
  if (stages.feedback == RiccatiOutcome::no_stabilizing_solution && is_indefinite(model.objective.Q())) {
    return "The Riccati equation has no strictly stabilizing solution, although the system is stabilizable: "
           "with this indefinite cost.Q the closed loop has eigenvalues on the imaginary axis, or the cost "
           "has no lower bound. Make Q less negative or R larger.";
  }
  if (stages.feedback == RiccatiOutcome::no_stabilizing_solution && !is_detectable(model)) {
    return "The system is not detectable through cost.Q: a mode on the imaginary axis costs nothing, so the "
           "Riccati equation has no stabilizing solution. Give that mode some weight in Q, or set a "
           "cost.discount.";
  }
  if (stages.mean_field == RiccatiOutcome::no_stabilizing_solution) {
    return "The mean-field Riccati equation has no stabilizing solution: the mean is not detectable through "
           "(I - Gamma)' Q (I - Gamma), and keeps a mode on the imaginary axis. Move cost.Gamma away from an "
           "eigenvalue of 1, or set a cost.discount.";
  }
  return "The Riccati equation is too ill-conditioned for double precision: the system is within rounding of "
         "being not stabilizable or not detectable. Add weight to cost.Q, or set a cost.discount.";
}

}  // namespace

Solution solve(const System& system, const Cost& cost, const Matrix& K0) {
  Problem given;
  given.system = system;
  given.cost = cost;
  given.exploration.K0 = K0;
  const Problem problem = checked(given);
  const Model model = model_of(problem);
  GainEquations stages = solve_gain_equations(model.dynamics, model.objective, problem.exploration.K0);
  if (!stages.solved()) throw NoStabilizingSolution(explain_failure(stages, model));
  if (!model.dynamics.has_offsets() && !model.dynamics.common_noise) stages.solution.offset = Vector();
  if (model.objective.horizon) return stages.solution;
  if (is_indefinite(model.objective.Q())) {
    warn(stages.solution, {{"indefinite_cost", indefinite_cost_text(model.objective)}});
  } else if (is_positive_definite(model.objective.R()) && !is_detectable(model)) {
    warn(stages.solution, {{"not_detectable",
                            "The system is not detectable through cost.Q: an unstable mode costs nothing. "
                            "This is the stabilizing solution; letting that mode grow would be cheaper."}});
  }
  return stages.solution;
}

}  // namespace mflq
