#include <fmt/format.h>

#include "algorithms/verdict/finding.h"

namespace mflq {
namespace {

Complaint uncertain_gain(const Evidence& evidence) {
  constexpr double kLargeGainError = 0.1;
  if (!(evidence.gain_error > kLargeGainError)) return std::nullopt;
  if (!evidence.objective.is_paper_cost() || evidence.dynamics.interacts())
    return fmt::format("The standard error of K or Ks is {:.0f}% of the gains.", 100 * evidence.gain_error);
  return fmt::format("The standard error of K is {:.0f}% of K.", 100 * evidence.gain_error);
}

Complaint unproven_stability(const Evidence& evidence) {
  const Verdict& verdict = evidence.learned.verdict;
  if (evidence.objective.horizon ||
      verdict.stability_margin + evidence.objective.discount > 2 * verdict.stability_margin_error)
    return std::nullopt;
  return fmt::format(
      "The data do not show that the learned gain stabilizes: its mean-square margin is {:.3g} +- {:.2g}.",
      verdict.stability_margin, verdict.stability_margin_error);
}

Complaint fragile_fit(const Evidence& evidence) {
  if (evidence.failed_groups == 0) return std::nullopt;
  return fmt::format(
      "The fit fails when {} of the {} groups of data are left out in turn, so the error bars are too small.",
      evidence.failed_groups, evidence.groups);
}

}  // namespace

constexpr Finding kUncertainGain{"uncertain_gain", uncertain_gain, true};
constexpr Finding kUnprovenStability{"stability_not_shown", unproven_stability, true};
constexpr Finding kFragileFit{"fragile_fit", fragile_fit, true};

}  // namespace mflq
