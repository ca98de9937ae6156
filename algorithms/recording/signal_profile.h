#pragma once

#include "engine/statistics/recording.h"

namespace mflq {

/// How one state or input behaves from sample to sample, judged from samples all over a recording.
struct SignalProfile {
  double low = 0;             ///< what 2% of the values lie below
  double high = 0;            ///< and above
  double change = 0;          ///< the size that 90% of the changes stay within
  double resolution = 0;      ///< the size of its smallest changes that are not zero
  double refresh_period = 1;  ///< in samples; above 1 if its value is only repeated in between
};

/// For each entry of z = (x, u).
std::vector<SignalProfile> profile_signals(const Recording& recording);

/// The value that this share of them lies below; 0 if there are none. Reorders them.
double quantile(std::vector<double>& values, double share);

}  // namespace mflq
