#pragma once

#include <mflq/results.h>

#include "engine/model/dynamics.h"
#include "engine/model/objective.h"
#include "engine/statistics/statistics.h"
#include "engine/support/warnings.h"

namespace mflq {

/// Directions in which the data do not determine the noise. With an input that takes only two values, for
/// example, u^2 is constant, so noise that grows with u cannot be told from constant noise.
struct OpenNoise {
  Index directions = 0;
  /// The fitted dynamics, moved as far each way along one direction as a covariance allows.
  std::function<std::vector<Dynamics>(Index direction)> ends = {};
};

/// Gains with standard errors, before they have been examined or judged.
struct GainFit {
  Learned learned = {};
  Dynamics dynamics = {};
  std::vector<Dynamics> replicates =
      {};                     ///< the jackknife's fits without one group, omitting those that failed
  Index groups = 0;           ///< of the jackknife
  bool from_moments = false;  ///< the estimator saw the moments, and not every step
  double step = 0;            ///< the time between the samples that the estimator saw
  OpenNoise open_noise = {};
  Warnings solver_warnings = {};
  std::string failure = {};       ///< why there are no gains; if it is not empty, nothing above is set
  bool needs_excitation = false;  ///< the failure is a WeakExcitation
};

/// The size of a change in the gains relative to them, with each variable in units of its spread in the data.
/// In the paper's problem only K counts. Otherwise Ks depends on further terms, and the larger ratio counts.
double relative_gain_size(const Gains& change, const Gains& gains, const Statistics& statistics,
                          const Objective& objective);

/// Sums how far each open direction could move the gains. Infinite if either end of one has no gains.
double open_gain_error(const GainFit& fit, const Statistics& statistics, const Objective& objective);

/// The rate at which E|x|^2 decays under the gains, and its standard error.
std::pair<double, double> stability_margin(const GainFit& fit);

}  // namespace mflq
