#include <fmt/format.h>
#include <cmath>

#include "algorithms/riccati/gain_equations.h"
#include "algorithms/verdict/finding.h"

// Findings on how well the data and the cost determine the gains.
namespace mflq {

Complaint open_noise(const Evidence& evidence) {
  // In data without noise both errors are tiny and come from integration, so comparing them means nothing.
  constexpr double kNegligible = 1e-5;
  const double open = evidence.open_gain_error;
  if (open <= std::max(evidence.gain_error, kNegligible)) return std::nullopt;
  return fmt::format(
      "The data do not determine how the noise depends on the states and inputs, as when an input takes only "
      "two values. The gains assume that what is left open does not grow with the input; otherwise K could "
      "be off by {}, where its standard error is {:.2g}%. Use three or more levels of each input, and let "
      "every state vary.",
      std::isfinite(open) ? fmt::format("up to {:.2g}%", 100 * open) : "any amount",
      100 * evidence.gain_error);
}

Complaint missing_probe(const Evidence& evidence) {
  // A smaller share of an input's variance is only the rounding of the logged numbers.
  constexpr double kLeastShare = 1e-4;
  if (!evidence.checks || evidence.checks->probe_share() > kLeastShare) return std::nullopt;
  return "Within each episode an input is a function of the state, so the log has no probe: add one, such as "
         "random steps.";
}

Complaint weak_probe(const Evidence& evidence) {
  constexpr double kWeakShare = 0.1;
  if (!evidence.checks || hidden_feedback(evidence).complaint) return std::nullopt;
  // Different gains in different episodes can do without a probe, but only if the model is exactly right.
  const bool is_uncertain = uncertain_gain(evidence).has_value();
  if (!is_uncertain && judge_data(evidence).empty()) return std::nullopt;
  if (Complaint none = missing_probe(evidence); none || !is_uncertain) return none;
  const double share = evidence.checks->probe_share();
  if (!(share < kWeakShare)) return std::nullopt;
  return fmt::format(
      "The probe is weak: all but {:.2g}% of an input's variance follows from the state, so the effect of "
      "that input can hardly be told from the plant's own motion.",
      100 * share);
}

Complaint uncertain_gain(const Evidence& evidence) {
  // Error bars come from a linearization, which is poor beyond this relative error.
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
  const Index failed = evidence.groups - std::ssize(evidence.replicates);
  if (failed == 0) return std::nullopt;
  return fmt::format(
      "The fit fails when {} of the {} groups of data are left out in turn, so the error bars are too small.",
      failed, evidence.groups);
}

Complaint indefinite_cost(const Evidence& evidence) {
  if (evidence.objective.horizon || !is_indefinite(evidence.objective.Q())) return std::nullopt;
  return indefinite_cost_text(evidence.objective);
}

}  // namespace mflq
