#include <fmt/format.h>
#include <algorithm>

#include "algorithms/verdict/finding.h"

namespace mflq {
namespace {

/// Tests each average against all states' residuals at once, because noise of low rank leaves some
/// combination of the residuals far quieter than any one. Then it tests all averages at once.
Misfit dependence_on_average(const CouplingTests& tests, const VariableNames& names) {
  // The rate for each of the two tests, so independent agents are suspected in at most one log of 500.
  constexpr double kFalseAlarms = 0.001;
  std::vector<Score> all;
  bool is_sure = false;
  Misfit strongest;
  for (Index variable = 0; variable < std::ssize(tests.on_averages); ++variable) {
    const std::vector<Score>& scores = tests.on_averages[variable];
    if (std::ranges::none_of(scores, moves_drift)) continue;
    all.insert(all.end(), scores.begin(), scores.end());
    is_sure = is_sure || joint_p_value(scores) * static_cast<double>(tests.on_averages.size()) < kFalseAlarms;
    const auto largest = std::ranges::max_element(scores, {}, &Score::share);
    if (largest->share <= strongest.weight) continue;
    strongest = {fmt::format("the residuals of {} depend on the average of {} over the episodes",
                             state_in_words(names, largest - scores.begin()),
                             name_at(names, variable, std::ssize(scores)).name),
                 largest->share};
  }
  return is_sure || joint_p_value(all) < kFalseAlarms ? strongest : Misfit{};
}

Misfit shared_noise(const CouplingTests& tests) {
  // By chance, one state in 300,000 exceeds this t value (one-sided, in the normal approximation).
  constexpr double kSure = 4.5;
  // With this much more variance, the error bars are a tenth too small.
  constexpr double kNoticeableExcess = 0.2;
  // Residuals below this share of the drift are errors of integrating the probe, which all agents may share.
  constexpr double kLeastNoise = 1e-4;
  double correlation = 0;
  for (const SharedNoise& noise : tests.noise) {
    if (noise.t_value > kSure && noise.excess_variance > kNoticeableExcess &&
        noise.share_of_drift >= kLeastNoise)
      correlation = std::max(correlation, std::min(1.0, noise.excess_variance / (tests.agents - 1)));
  }
  if (correlation == 0) return {};
  return {fmt::format("the residuals of two episodes at one time have the correlation {:.2g}", correlation)};
}

}  // namespace

Misfit undeclared_coupling(const Evidence& evidence) {
  if (evidence.checks == nullptr) return {};
  Misfit sign = dependence_on_average(evidence.checks->coupling, evidence.statistics.experiment.names);
  if (!sign.complaint) sign = shared_noise(evidence.checks->coupling);
  if (!sign.complaint) return {};
  return {fmt::format("The episodes are probably agents that feel each other, or share their noise: {}. If "
                      "they ran together, import the log with --interacting.",
                      *sign.complaint),
          sign.weight};
}

}  // namespace mflq
