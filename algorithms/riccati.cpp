#include <fmt/format.h>
#include <mflq/errors.h>
#include <mflq/riccati.h>

#include "algorithms/lyapunov.h"
#include "algorithms/two_stages.h"
#include "engine/validation.h"

namespace mflq {
namespace {

/// Whether every motion that costs nothing dies out: the system restricted to the largest subspace that Q
/// does not see, and that A and every C_j keep, must be mean-square stable.
bool is_detectable(const System& system, const Cost& cost) {
  constexpr double kNegligible = 1e-11;
  const Index n = system.A.rows();
  const Vector d = balancing_scale(system.A, Matrix::Zero(n, n), cost.Q);
  std::vector<Matrix> maps{similar(system.A, d)};
  for (const Matrix& C : system.C) maps.push_back(similar(C, d));

  const Vector scale = unit_diagonal_scale(cost.Q);
  Matrix seen = scale.asDiagonal() * cost.Q * d.asDiagonal();
  for (Index row = 0; row < n; ++row) seen.row(row).normalize();
  Matrix unseen = null_space(seen, kNegligible);
  for (Index before = n + 1; unseen.cols() > 0 && unseen.cols() < before;) {
    before = unseen.cols();
    for (const Matrix& map : maps) {
      if (unseen.cols() == 0) break;
      const Matrix image = map * unseen;
      unseen =
          unseen * null_space(image - unseen * Matrix(unseen.transpose() * image), kNegligible * map.norm());
    }
  }
  if (unseen.cols() == 0) return true;

  System hidden{congruence(maps.front(), unseen), Matrix::Zero(unseen.cols(), 1), {}, {}, {}};
  for (std::size_t j = 1; j < maps.size(); ++j) hidden.C.push_back(congruence(maps[j], unseen));
  const QuadraticModel model = discounted(quadratic_model(checked(hidden)), cost.discount);
  return ClosedLoop(model, hidden.B.transpose()).is_stable(-1e-13 * maps.front().norm());
}

const char* explain_failure(const TwoStages& stages, const System& system, const Cost& cost) {
  if (stages.feedback == RiccatiOutcome::not_stabilizable) {
    return "The system is not mean-square stabilizable: no feedback makes E|x|^2 decay, so every cost is "
           "infinite. Check that B reaches each unstable mode and that C and D are not too large, or set a "
           "cost.discount.";
  }
  if (stages.feedback == RiccatiOutcome::no_stabilizing_solution && is_indefinite(cost.Q)) {
    return "The Riccati equation has no strictly stabilizing solution, although the system is stabilizable: "
           "with this indefinite cost.Q the closed loop has eigenvalues on the imaginary axis, or the cost "
           "has no lower bound. Make Q less negative or R larger.";
  }
  if (stages.feedback == RiccatiOutcome::no_stabilizing_solution && !is_detectable(system, cost)) {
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
  TwoStages stages = solve_two_stages(quadratic_model(problem.system), problem.cost, problem.exploration.K0);
  if (!stages.solved()) throw NoStabilizingSolution(explain_failure(stages, problem.system, problem.cost));
  if (is_indefinite(problem.cost.Q)) {
    stages.solution.warnings.push_back(
        fmt::format("cost.Q is indefinite: its smallest eigenvalue is {:.3g}. This is the stabilizing "
                    "solution, which is optimal among stabilizing policies only.",
                    symmetric_eigen(problem.cost.Q).values(0)));
  } else if (!is_detectable(problem.system, problem.cost)) {
    stages.solution.warnings.emplace_back(
        "The system is not detectable through cost.Q: an unstable mode costs nothing. This is the "
        "stabilizing solution; letting that mode grow would be cheaper.");
  }
  return stages.solution;
}

}  // namespace mflq
