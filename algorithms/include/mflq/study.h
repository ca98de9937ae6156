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

/// The quantities whose errors a study measures: relative errors in the Frobenius norm, except for those in
/// Study::near_zero. `excess_cost` is (learned policy's cost - exact policy's) / |exact
/// policy's| for infinitely many agents, in absolute value for a game. `mean` and `second_moment` compare the
/// exploration's sample moments with the integration scheme's exact ones. `mean_field_sampling` compares the
/// Monte Carlo mean field with the true system's under the same learned gains.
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

/// One estimator at one step and path count. Matrices have a row per repeat and a column per quantity.
struct StudyRow {
  Estimator estimator = Estimator::instrumental;
  std::int64_t paths = 0;
  double dt = 0;
  std::vector<std::int64_t> seeds;    ///< for each repeat, the simulation.seed that reproduces it
  std::vector<std::string> failures;  ///< for each repeat, why it failed; empty if it did not
  Matrix error;                       ///< infinite for a failed fit, so that it counts in every percentile
  Matrix covered;     ///< the share of entries within 1.96 standard errors; NaN where undefined
  Vector seconds;     ///< of simulating and learning
  Vector bias;        ///< of each estimated matrix: the error of its average over the repeats
  Vector bias_floor;  ///< the size that `bias` would have from sampling error alone
  Sampling sampling = Sampling::independent;

  [[nodiscard]] std::int64_t failure_count() const;
  /// A quantile of the errors of kStudyQuantities[quantity]. `share` is from 0 to 1, so 0.5 is the median.
  [[nodiscard]] double percentile(Index quantity, double share) const;
  [[nodiscard]] double coverage(Index quantity) const;
};

/// The fit of log(median error) against log(paths), for each quantity, of one estimator at one step.
struct StudyRate {
  Estimator estimator = Estimator::instrumental;
  double dt = 0;
  Vector slope;         ///< NaN with fewer than two path counts
  Vector paths_needed;  ///< to reach the plan's target error, extrapolated from the largest path count
  Sampling sampling = Sampling::independent;
};

struct Study {
  StudyPlan plan;                               ///< sorted, with defaults filled in
  std::vector<StudyRow> rows;                   ///< by step, sampling method, path count and estimator
  std::vector<StudyRate> rates;                 ///< by step, sampling method and estimator
  std::vector<std::string> warnings;            ///< reasons to doubt it, each naming a remedy
  std::vector<std::string> warning_codes = {};  ///< a fixed name for each warning, in the same order
  /// The quantities whose exact value is nearly zero. Their errors are relative to a natural size instead:
  /// that of K for Ks, of P for S, of R for Lambda, of BK for A, of Kx for k, and of x for a mean.
  std::vector<std::string> near_zero = {};
  std::int64_t agents = 0;  ///< in each population, if the paths are agents that interact; otherwise 0
};

}  // namespace mflq
