#include <fmt/format.h>

#include "algorithms/verdict/finding.h"

// Findings on data that do not suit the least-squares estimator.
namespace mflq {

Complaint few_paths(const Evidence& evidence) {
  // On the paper's example, the estimator's median error is 16% at 100 paths.
  constexpr std::int64_t kFewPaths = 1000;
  // A smaller relative error of the gains means that the data have almost no noise, and so no such bias.
  constexpr double kNoiseless = 1e-3;
  const std::int64_t paths = evidence.statistics.sums.paths;
  if (!evidence.from_moments || paths >= kFewPaths || !(evidence.gain_error > kNoiseless))
    return std::nullopt;
  return fmt::format(
      "With {} paths the least-squares estimator is poor by nature: noise in its regressors biases it, "
      "often by more than its error bars. Use thousands of paths, or the instrumental estimator.",
      paths);
}

Complaint shortened_moments(const Evidence& evidence) {
  const Statistics& statistics = evidence.statistics;
  if (!evidence.from_moments || !statistics.pilot) return std::nullopt;
  const Vector& time = statistics.frame.time;
  const double used =
      static_cast<double>(statistics.sums.paths) * time(time.size() - 1) / statistics.experiment.step;
  const double share = used / statistics.sums.learning.row(statistics.pilot->layout().transitions).sum();
  if (!(share < 0.9)) return std::nullopt;
  return fmt::format(
      "The moments end with the shortest episode, so the least-squares estimator saw {:.0f}% "
      "of the data. The instrumental estimator uses all of it.",
      100 * share);
}

Complaint thinned_moments(const Evidence& evidence) {
  const Experiment& experiment = evidence.statistics.experiment;
  if (!evidence.from_moments || !experiment.held || evidence.step <= experiment.step) return std::nullopt;
  return "The stored moments are thinned, so they miss changes of the held input, and the gains are biased. "
         "Use the instrumental estimator.";
}

}  // namespace mflq
