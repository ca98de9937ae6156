#include "algorithms/verdict/finding.h"

#include <array>
#include <map>
#include <utility>

namespace mflq {
namespace {

struct DataFinding {
  const char* code;
  DataCheck* check;
};

constexpr std::array kDataFindings{DataFinding{"depends_on_past_states", past_states},
                                   DataFinding{"depends_on_past_inputs", past_inputs},
                                   DataFinding{"depends_on_future_inputs", future_inputs},
                                   DataFinding{"nonlinear", nonlinear_plant},
                                   DataFinding{"plant_changes", changing_plant},
                                   DataFinding{"omitted_offset", omitted_offset},
                                   DataFinding{"agents_interact", undeclared_coupling},
                                   DataFinding{"weak_probe", hidden_feedback},
                                   DataFinding{"poor_prediction", poor_prediction},
                                   DataFinding{"correlated_residuals", correlated_residuals}};

struct GainFinding {
  const char* code;
  GainCheck* check;
  bool needs_excitation = false;  ///< the remedy is more or livelier data
};

constexpr std::array kGainFindings{GainFinding{"exact_sensors", exact_sensors},
                                   GainFinding{"filter_not_converged", unconverged_filter},
                                   GainFinding{"unstable_when_sampled", unstable_when_sampled},
                                   GainFinding{"offset_not_checked", unchecked_offset},
                                   GainFinding{"coarse_for_probe", coarse_for_probe},
                                   GainFinding{"coarse_for_dynamics", coarse_for_dynamics},
                                   GainFinding{"coarse_for_noise", coarse_for_noise},
                                   GainFinding{"few_paths", few_paths},
                                   GainFinding{"noise_undetermined", open_noise},
                                   GainFinding{"weak_probe", weak_probe, true},
                                   GainFinding{"uncertain_gain", uncertain_gain, true},
                                   GainFinding{"stability_not_shown", unproven_stability, true},
                                   GainFinding{"euler_bias", euler_bias},
                                   GainFinding{"shortened_moments", shortened_moments},
                                   GainFinding{"thinned_moments", thinned_moments},
                                   GainFinding{"fragile_fit", fragile_fit, true},
                                   GainFinding{"indefinite_cost", indefinite_cost}};

}  // namespace

Warnings judge_data(const Evidence& evidence) {
  std::multimap<double, Warning, std::greater<>> found;
  for (const auto& [code, check] : kDataFindings) {
    if (const Misfit misfit = check(evidence); misfit.complaint)
      found.emplace(misfit.weight, Warning{code, *misfit.complaint});
  }
  Warnings warnings;
  for (const auto& [weight, warning] : found) warnings.push_back(warning);
  if (!warnings.empty())
    warnings.front().text +=
        " While the data do not fit the model, the gains may be far off, and their error bars do not show "
        "it.";
  return warnings;
}

Warnings judge_gains(const Evidence& evidence, std::string advice) {
  Warnings warnings;
  for (const auto& [code, check, needs_excitation] : kGainFindings) {
    Complaint complaint = check(evidence);
    if (!complaint) continue;
    if (needs_excitation) *complaint += std::exchange(advice, "");
    warnings.push_back({code, *complaint});
  }
  return warnings;
}

}  // namespace mflq
