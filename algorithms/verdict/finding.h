#pragma once

#include <mflq/results.h>

#include <optional>
#include <span>
#include <string_view>

#include "algorithms/diagnostics/correlations.h"
#include "algorithms/diagnostics/recording_checks.h"
#include "engine/model/dynamics.h"
#include "engine/model/objective.h"
#include "engine/statistics/statistics.h"
#include "engine/support/warnings.h"

namespace mflq {

/// What can be judged before there are gains.
struct DataEvidence {
  const Statistics& statistics;
  const RecordingChecks* checks;  ///< null unless the samples of a recording are at hand
  LagOneCorrelation correlation = lag_one_correlation(statistics);
};

/// All that the verdict may look at.
struct Evidence : DataEvidence {
  const Objective& objective;
  const Learning& learning;
  const Learned& learned;
  const Dynamics& dynamics;  ///< as fitted
  bool from_moments;         ///< the estimator saw the moments, and not every step
  double step;               ///< between the samples that it saw
  double gain_error;         ///< the relative standard error of the gains, in the units of the data's spread
  double open_gain_error;    ///< likewise, how far terms that the data leave open could move K
  Index groups;              ///< of the jackknife
  Index failed_groups;       ///< without which the fit failed
};

using Complaint = std::optional<std::string>;

/// That the data do not fit the model.
struct Misfit {
  Complaint complaint;
  double weight = 0;  ///< the heaviest is the likeliest cause
};

/// A warning for each way in which the data do not fit the model, the likeliest cause first.
Warnings judge_data(const DataEvidence& evidence);

/// A warning for each other finding that holds, in the table's order. With `advise`, one has the advice on
/// excitation.
Warnings judge_gains(const Evidence& evidence, bool advise);

// One function for each finding; finding.cpp gives their codes. Each holds its own thresholds.
using DataCheck = Misfit(const DataEvidence&);
DataCheck past_states, past_inputs, future_inputs, nonlinear_plant, changing_plant, omitted_offset;
DataCheck undeclared_coupling, poor_prediction, correlated_residuals;
using GainCheck = Complaint(const Evidence&);
GainCheck exact_sensors, unstable_when_sampled, unchecked_offset;
GainCheck coarse_for_probe, coarse_for_dynamics, coarse_for_noise, euler_bias;
GainCheck few_paths, shortened_moments, thinned_moments;
GainCheck open_noise, uncertain_gain, unproven_stability, fragile_fit, indefinite_cost;

}  // namespace mflq
