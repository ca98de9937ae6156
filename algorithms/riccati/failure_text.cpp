#include "algorithms/riccati/failure_text.h"

#include <fmt/format.h>

namespace mflq {

std::optional<std::string> explain_general_failure(const GainEquations& stages, const Objective& objective) {
  const bool of_mean = stages.feedback == RiccatiOutcome::solved;
  const std::string when = objective.horizon ? fmt::format(" at t = {:.4g}", stages.reached) : "";
  const char* shorter =
      objective.horizon && stages.reached < *objective.horizon ? ", or shorten cost.horizon" : "";
  switch (of_mean ? stages.mean_field : stages.feedback) {
    case RiccatiOutcome::not_convex:
      return fmt::format(
          "The cost is not convex in the {}{}: R plus what the noise or a step adds to it is not positive "
          "definite, so there is no optimal feedback. Make cost.{} larger{}.",
          of_mean ? "average input" : "input", when, of_mean ? "R_mean" : "R", shorter);
    case RiccatiOutcome::blows_up:
      return fmt::format(
          "The Riccati solution blows up{}, before time 0: the cost has no lower bound over this horizon. "
          "Make "
          "the weights on the states less negative or R larger{}.",
          when, shorter);
    case RiccatiOutcome::overflows:
      return fmt::format(
          "The Riccati solution passes 1e150{}, too large to compute with: a state that the input cannot "
          "hold keeps "
          "growing, or a weight is that large. Set a cost.discount, or use smaller weights{}.",
          when, shorter);
    case RiccatiOutcome::too_stiff:
      return fmt::format(
          "The gains keep changing too quickly to be listed over the whole horizon: the limit on the "
          "solver's steps "
          "was reached{}. That happens when the closed loop oscillates fast with little damping, or takes "
          "millions "
          "of steps to settle. Shorten cost.horizon, or leave it out to get the gains that they would settle "
          "to.",
          when);
    case RiccatiOutcome::inaccurate:
      if (!objective.horizon) break;
      return "The gains cannot be computed to three digits: the weights or the growth of the states span so "
             "many "
             "orders of magnitude that rounding hides them. Bring the largest weights nearer to the others, "
             "or "
             "shorten cost.horizon.";
    case RiccatiOutcome::has_pole:
      return fmt::format(
          "The gain Ks on the mean field becomes infinite{}, so the game has no policy of the form u = -K x "
          "- Ks "
          "xbar - k over this horizon. An equilibrium may still exist, with inputs that depend on time and "
          "the "
          "initial mean. Weaken the coupling{}.",
          when, shorter);
    case RiccatiOutcome::no_equilibrium:
      return "The game has no equilibrium with constant gains whose discounted mean field is stable. Weaken "
             "the "
             "coupling, raise cost.discount, or set a cost.horizon.";
    case RiccatiOutcome::no_equilibrium_found:
      return "The search found no equilibrium of the game with constant gains and a stable discounted mean "
             "field, "
             "though one may exist. Weaken the coupling or the common noise, raise cost.discount, or set a "
             "cost.horizon.";
    case RiccatiOutcome::unstable_equilibrium:
      return "In the equilibrium that was found, the common noise makes the mean field unstable in mean "
             "square. "
             "Raise cost.discount, or set a cost.horizon.";
    case RiccatiOutcome::not_stabilizable:
      if (!of_mean) break;
      return "The population's average is not mean-square stabilizable: check that B + B_mean reaches each "
             "unstable mode of "
             "A + A_mean and that the common noise is not too large, or set a cost.discount.";
    case RiccatiOutcome::no_stabilizing_solution:
      if (objective.is_paper_cost()) break;
      return fmt::format(
          "The solver found no stabilizing solution of the Riccati equation of the {}. A mode on the edge of "
          "stability may cost nothing, or the cost may have no lower bound. Add weight to the states, or set "
          "a "
          "cost.discount or a cost.horizon.",
          of_mean ? "mean field" : "agent");
    default:
      break;
  }
  return std::nullopt;
}

}  // namespace mflq
