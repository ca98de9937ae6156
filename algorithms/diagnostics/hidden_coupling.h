#pragma once

#include "algorithms/diagnostics/score_test.h"
#include "algorithms/diagnostics/tracker.h"

namespace mflq {

/// How one state's residuals e go together across the episodes, at equal times.
struct SharedNoise {
  /// The sum of e_a e_b over pairs of different episodes, divided by the sum of e^2. The variance of the
  /// episodes' average residual is 1 + excess_variance times what it would be if they were independent.
  double excess_variance = 0;
  double t_value = 0;         ///< that sum over pairs, in standard errors
  double share_of_drift = 0;  ///< the residuals' mean square over the fitted drift's
};

/// Tests of whether episodes that were taken to be independent felt each other.
struct CouplingTests {
  double agents = 0;  ///< the mean number of episodes at one time; 0 if nothing was tested
  /// For each entry of z, the score of its average over the episodes in each state's residuals.
  std::vector<std::vector<Score>> on_averages = {};
  std::vector<SharedNoise> noise = {};  ///< for each state
};

CouplingTests test_coupling(const TrackedFit& fit, const Monitor& monitor);

}  // namespace mflq
