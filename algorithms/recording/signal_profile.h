#pragma once

#include "engine/statistics/recording.h"

namespace mflq {

/// How one state or input behaves from sample to sample, judged from samples all over a recording.
struct SignalProfile {
  double low = 0;             ///< the 2% quantile of the values
  double high = 0;            ///< the 98% quantile
  double change = 0;          ///< the 90% quantile of |change| from one sample to the next
  double resolution = 0;      ///< the 5% quantile of the |changes| that are not zero
  double refresh_period = 1;  ///< samples from one new value to the next; 1 unless the signal is stale
};

/// Returns a profile for each entry of z = (x, u).
std::vector<SignalProfile> profile_signals(const Recording& recording);

/// The value below which this share of `values` lies, or 0 if there are none. Reorders `values`.
double quantile(std::vector<double>& values, double share);

}  // namespace mflq
