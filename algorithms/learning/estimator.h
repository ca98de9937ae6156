#pragma once

#include <mflq/errors.h>
#include <mflq/results.h>
#include <functional>
#include <span>
#include <string_view>

#include "algorithms/diagnostics/gain_checks.h"
#include "algorithms/filter/filter_fit.h"
#include "algorithms/recording/input_delay.h"

namespace mflq {

/// What to learn. Like the Statistics, it holds nothing of the true dynamics.
struct LearningTask {
  Objective objective;
  Learning learning;
  std::optional<Vector> initial_mean;  ///< where the mean field starts; the sample's if unknown
  const Moments* moments = nullptr;    ///< for an estimator that works from moments; the sample's if null
  bool with_mean_field = true;
  Monitor monitor = {};
  /// For the passes over a recording. By default they only heed `monitor.interrupted`.
  StageMonitors stages = [quiet = monitor.quiet()](const std::string&, double) { return quiet; };
  bool observes_average = false;  ///< the policy will measure the mean field, and not compute it
};

/// A failure that more data or a stronger probe could mend. It states the cause; the verdict adds the remedy.
class WeakExcitation : public InsufficientData {
 public:
  using InsufficientData::InsufficientData;
};

/// What an estimator makes of one data set.
struct Fit {
  Estimates estimates;
  History history;
  Dynamics dynamics;
  Vector initial_mean;     ///< of the sample
  Warnings warnings = {};  ///< of the solver
};

/// The fit to all the data, and a way to repeat it without one group. Refers to the statistics it came from.
struct Estimation {
  Fit fit;
  double condition = 0;  ///< of the regressors
  double step = 0;       ///< between the samples that were used
  Index groups = 0;
  std::function<Fit(Index omitted_group)> refit;  ///< throws InsufficientData like the first fit
  OpenNoise open_noise = {};
  /// If the noise is fitted as channels: how many fitted numbers are squared in a diagonal entry of Lambda.
  Index squares_in_lambda = 0;
};

using Estimate = std::function<Estimation(const Statistics&, const LearningTask&)>;

/// All that must be settled before a recording can be fitted.
struct Structure {
  Estimator estimator;  ///< never `automatic`
  InputDelay delay = {};
  FilterStart filter = {};  ///< for that estimator, with its noise channels
};

/// What an estimator makes of a recording before any cost is known.
struct RecordingFit {
  Estimator estimator;
  TrackedFit tracked;
  Statistics statistics;
  Estimate estimate;                      ///< gives the gains for a cost, when it is called with `statistics`
  Index channels = 0;                     ///< of a filter's multiplicative noise
  std::vector<Matrix> drift_errors = {};  ///< see `fit_gains`
};

/// Sums the steps of a recording, for an estimator that takes the sensors to be exact.
RecordingFit fit_by_sums(const CleanRecording&, const Structure&, const LearningTask&);

/// What an estimator works from.
enum class EstimatorInput : std::uint8_t { learning_sums, moments, samples };

/// One estimator: a row of the table in estimator.cpp. Its functions throw InsufficientData, or InputError if
/// the data are of the wrong kind.
struct EstimatorMethod {
  std::string_view name;  ///< the value of learning.estimator
  EstimatorInput input;
  Estimation (*estimate)(const Statistics&, const LearningTask&) = nullptr;  ///< null if it needs the samples
  RecordingFit (*fit_recording)(const CleanRecording&, const Structure&, const LearningTask&) = nullptr;
};

/// In the order of the enumeration.
std::span<const EstimatorMethod* const> estimators();

inline const EstimatorMethod& estimator_method(Estimator estimator) {
  return *estimators()[static_cast<std::size_t>(estimator)];
}
inline std::string name_of(Estimator estimator) { return std::string(estimator_method(estimator).name); }
inline bool needs_learning_sums(Estimator estimator) {
  return estimator_method(estimator).input == EstimatorInput::learning_sums;
}
/// The estimator to use when there are only sums. Throws InputError for settings that need the samples.
Estimator estimator_for_sums(const Learning& learning);

/// Throws InputError if the estimator is the paper's and the problem is not.
void require_estimator_fits(Estimator estimator, const Experiment& experiment, const Objective& objective);
/// The estimator with this name. Throws InputError, listing the valid names, if there is none.
Estimator estimator_named(std::string_view name);

/// Fits the drift and the diffusion to every step of every path, and solves that model's Riccati equations.
extern const EstimatorMethod kInstrumental;
/// Xu, Wang and Shen's two least-squares policy iterations over sliding windows of the moments.
extern const EstimatorMethod kLeastSquares;
/// The Kalman quasi-likelihood fit, for sensors with noise.
extern const EstimatorMethod kFilter;

}  // namespace mflq
