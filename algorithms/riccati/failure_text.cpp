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
          "The Riccati solution blows up{}, before time 0: the cost has no lower bound over this horizon, or "
          "passes the range of numbers. Make the weights on the states less negative or R larger{}.",
          when, shorter);
    case RiccatiOutcome::too_stiff:
      return fmt::format(
          "The Riccati equation could not be followed{}: its time scales are too far apart. Shorten "
          "cost.horizon, or leave it out if the gains have long settled.",
          when);
    case RiccatiOutcome::no_equilibrium:
      return objective.horizon ? fmt::format(
                                     "The game has no equilibrium: the mean field's Riccati solution blows "
                                     "up{}. Weaken the coupling{}.",
                                     when, shorter)
                               : "The game has no equilibrium with constant gains whose discounted mean "
                                 "field is stable. Weaken the coupling, "
                                 "raise cost.discount, or set a cost.horizon.";
    case RiccatiOutcome::unstable_equilibrium:
      return "The game has no equilibrium whose mean field is stable in mean square under the common noise. "
             "Raise cost.discount, or set a cost.horizon.";
    case RiccatiOutcome::not_stabilizable:
      if (!of_mean) break;
      return "The population's average is not mean-square stabilizable: check that B + B_mean reaches each "
             "unstable mode of "
             "A + A_mean and that the common noise is not too large, or set a cost.discount.";
    case RiccatiOutcome::no_stabilizing_solution:
      if (objective.is_paper_cost()) break;
      return fmt::format(
          "The Riccati equation of the {} has no stabilizing solution: a mode on the edge of stability costs "
          "nothing, or "
          "the cost has no lower bound. Add weight to the states, or set a cost.discount or a cost.horizon.",
          of_mean ? "mean field" : "agent");
    default:
      break;
  }
  return std::nullopt;
}

}  // namespace mflq
