#pragma once

#include <mflq/results.h>

#include <optional>
#include <span>
#include <string_view>

#include "engine/model/dynamics.h"
#include "engine/model/objective.h"
#include "engine/statistics/statistics.h"
#include "engine/support/warnings.h"

namespace mflq {

/// All that the verdict may look at.
struct Evidence {
  const Statistics& statistics;
  const Objective& objective;
  const Learning& learning;
  const Learned& learned;
  const Dynamics& dynamics;  ///< as fitted
  bool from_moments;         ///< the estimator saw the moments, and not every step
  double step;               ///< between the samples that it saw
  double gain_error;         ///< the standard error of K relative to K, in the units of the data's spread
  double open_gain_error;    ///< likewise, how far terms that the data leave open could move K
  Index groups;              ///< of the jackknife
  Index failed_groups;       ///< without which the fit failed
};

using Complaint = std::optional<std::string>;

/// One reason to doubt learned gains: a row of the table in finding.cpp.
struct Finding {
  std::string_view name;  ///< the warning's code
  Complaint (*check)(const Evidence&);
  bool needs_better_data = false;  ///< the remedy is the advice on excitation
};

/// In the order in which they are reported, the likeliest cause of the others first.
std::span<const Finding* const> findings();

/// A warning for each finding that holds. The advice on excitation is given once.
Warnings judge(const Evidence& evidence);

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
