#pragma once

#include <mflq/results.h>

#include <optional>
#include <span>
#include <string_view>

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

/// One reason to doubt learned gains: a row of the table in finding.cpp. It has one of the two checks.
struct Finding {
  std::string_view name;  ///< the warning's code
  Complaint (*check)(const Evidence&) = nullptr;
  bool needs_better_data = false;  ///< the remedy is the advice on excitation
  Misfit (*check_data)(const DataEvidence&) = nullptr;
};

std::span<const Finding* const> findings();

/// A warning for each way in which the data do not fit the model, the likeliest cause first.
Warnings judge_data(const DataEvidence& evidence);

/// A warning for each other finding that holds, in the table's order. With `advise`, one has the advice on
/// excitation.
Warnings judge_gains(const Evidence& evidence, bool advise);

extern const Finding kPastStates;
extern const Finding kPastInputs;
extern const Finding kFutureInputs;
extern const Finding kNonlinear;
extern const Finding kDriftingPlant;
extern const Finding kOmittedOffset;
extern const Finding kUndeclaredCoupling;
extern const Finding kPoorPrediction;
extern const Finding kExactSensors;
extern const Finding kUnstableWhenSampled;
extern const Finding kCorrelatedResiduals;
extern const Finding kCoarseForProbe;
extern const Finding kCoarseForDrift;
extern const Finding kCoarseForNoise;
extern const Finding kEulerBias;
extern const Finding kFewPathsForMoments;
extern const Finding kShortenedMoments;
extern const Finding kThinnedMoments;
extern const Finding kUncertainGain;
extern const Finding kUnprovenStability;
extern const Finding kFragileFit;
extern const Finding kOpenNoise;
extern const Finding kUncheckedOffset;
extern const Finding kIndefiniteCost;

}  // namespace mflq
