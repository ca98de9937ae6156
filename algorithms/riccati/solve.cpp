#include "algorithms/riccati/solve.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include "algorithms/riccati/failure_text.h"
#include "algorithms/riccati/gain_equations.h"
#include "algorithms/riccati/gain_schedule.h"
#include "algorithms/riccati/hidden_modes.h"
#include "engine/model/model.h"
#include "engine/stepping/checked_problem.h"

namespace mflq {
namespace {

bool is_detectable(const Model& model) {
  return is_detectable(linear_part(model.dynamics), model.objective.Q(), model.objective.discount);
}

/// The average of many agents has no noise, and pays for (I - Gamma) xN.
bool is_mean_detectable(const Model& model) {
  Dynamics quiet = linear_dynamics(model.dynamics.A(), model.dynamics.B());
  quiet.discrete = model.dynamics.discrete;
  return is_detectable(quiet, model.objective.Q() - model.objective.coupling(), model.objective.discount);
}

std::string explain_failure(const GainEquations& stages, const Model& model) {
  if (const std::optional<std::string> reason = explain_general_failure(stages, model.objective))
    return *reason;
  const char* edge = model.dynamics.discrete ? "unit circle" : "imaginary axis";
  if (stages.feedback == RiccatiOutcome::not_stabilizable) {
    return "The system is not mean-square stabilizable: no feedback makes E|x|^2 decay, so every cost is "
           "infinite. Check that B reaches each unstable mode and that C and D are not too large, or set a "
           "cost.discount.";
  }
  if (stages.feedback == RiccatiOutcome::no_stabilizing_solution && is_indefinite(model.objective.Q())) {
    return fmt::format(
        "The Riccati equation has no strictly stabilizing solution, although the system is stabilizable: "
        "with this indefinite cost.Q the closed loop has eigenvalues on the {}, or the cost has no lower "
        "bound. "
        "Make Q less negative or R larger.",
        edge);
  }
  if (stages.feedback == RiccatiOutcome::no_stabilizing_solution && !is_detectable(model)) {
    return fmt::format(
        "The system is not detectable through cost.Q: a mode on the {} costs nothing, so the Riccati "
        "equation has "
        "no stabilizing solution. Give that mode some weight in Q, or set a cost.discount.",
        edge);
  }
  if (stages.mean_field == RiccatiOutcome::no_stabilizing_solution && !is_mean_detectable(model)) {
    return fmt::format(
        "The mean-field Riccati equation has no stabilizing solution: the mean is not detectable through "
        "(I - Gamma)' Q (I - Gamma), and keeps a mode on the {}. Move cost.Gamma away from an eigenvalue of "
        "1, or "
        "set a cost.discount.",
        edge);
  }
  return "The Riccati equation is too ill-conditioned to solve in double precision. It may have a solution, "
         "but "
         "the inputs barely reach a mode, or the cost barely sees one. Add weight to cost.Q, set a "
         "cost.discount, "
         "or set a long cost.horizon, which is solved in higher precision.";
}

}  // namespace

Solution solve(const System& system, const Cost& cost, const Matrix& K0) {
  Problem problem;
  problem.system = system;
  problem.cost = cost;
  problem.exploration.K0 = K0;
  return exact_solution(problem, {});
}

Solution exact_solution(const Problem& problem, const Monitor& monitor) {
  Problem given;  // without the sections that solving does not use, so that they cannot be refused
  given.system = problem.system;
  given.cost = problem.cost;
  given.exploration.K0 = problem.exploration.K0;
  given = checked(given);
  const Model model = model_of(given);
  GainEquations stages = solve_gain_equations(model.dynamics, model.objective, given.exploration.K0, monitor);
  if (!stages.solved()) throw NoStabilizingSolution(explain_failure(stages, model));
  if (!model.dynamics.has_offsets() && !model.dynamics.common_noise) stages.solution.offset = Vector();
  if (model.dynamics.discrete) fill_in_steps(stages.solution.schedule);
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
