#pragma once

#include <mflq/problem.h>

#include <array>
#include <string>
#include <vector>

namespace mflq {

/// Every combination of a step, a sampling method and a path count is repeated with independent seeds.
struct StudyPlan {
  std::vector<std::int64_t> paths{100, 1000};  ///< at least one count
  std::vector<double> dt;                      ///< the problem's by default
  std::int64_t repeats = 40;                   ///< 1 to a million
  std::vector<Estimator> estimators{Estimator::instrumental, Estimator::least_squares};
  double target_error = 0.01;            ///< the paths needed for this median error are forecast
  std::vector<Sampling> samplings = {};  ///< the problem's by default
};

/// What a study measures. Errors are relative, in the Frobenius norm, and absolute where the exact value is
/// zero. The excess cost is that of an infinite population, relative to the exact policy's, and in a game its
/// size. `mean` and `second_moment` are those of the exploration, against the scheme's exact ones, and
/// `mean_field_sampling` is the Monte Carlo mean field against the true one under the same learned gains.
constexpr std::array<const char*, 14> kStudyQuantities{"P",
                                                       "K",
                                                       "Lambda",
                                                       "S",
                                                       "Ks",
                                                       "A",
                                                       "B",
                                                       "mean_field_identified",
                                                       "mean_field_monte_carlo",
                                                       "excess_cost",
                                                       "mean",
                                                       "second_moment",
                                                       "mean_field_sampling",
                                                       "k"};

/// One estimator at one step and path count. Matrices have a row for each repeat and a column for each
/// quantity.
struct StudyRow {
  Estimator estimator = Estimator::instrumental;
  std::int64_t paths = 0;
  double dt = 0;
  std::vector<std::int64_t> seeds;    ///< for each repeat; simulation.seed reproduces it
  std::vector<std::string> failures;  ///< for each repeat the reason, or nothing
  Matrix error;                       ///< infinite for a failed fit, so that it counts in every percentile
  Matrix covered;     ///< the share of entries within 1.96 standard errors; NaN where undefined
  Vector seconds;     ///< of simulating and learning
  Vector bias;        ///< of each estimated matrix: the error of its average over the repeats
  Vector bias_floor;  ///< what sampling error alone would make of that
  Sampling sampling = Sampling::independent;

  [[nodiscard]] std::int64_t failure_count() const;
  /// Of the errors of kStudyQuantities[quantity], for a share within 0 and 1.
  [[nodiscard]] double percentile(Index quantity, double share) const;
  [[nodiscard]] double coverage(Index quantity) const;
};

/// The line through the logarithms of the median errors of one estimator at one step, for each quantity.
struct StudyRate {
  Estimator estimator = Estimator::instrumental;
  double dt = 0;
  Vector slope;         ///< NaN with fewer than two path counts
  Vector paths_needed;  ///< for the plan's target error, by the square-root law from the largest count
  Sampling sampling = Sampling::independent;
};

struct Study {
  StudyPlan plan;                               ///< sorted, with defaults filled in
  std::vector<StudyRow> rows;                   ///< by step, sampling method, path count and estimator
  std::vector<StudyRate> rates;                 ///< by step, sampling method and estimator
  std::vector<std::string> warnings;            ///< reasons to doubt it, each naming a remedy
  std::vector<std::string> warning_codes = {};  ///< a fixed name for each warning, in the same order
};

}  // namespace mflq
