#pragma once

#include "algorithms/observer/memory_rows.h"

namespace mflq {

/// The part of the prediction error that an earlier input still explains. It shows that the memory is too
/// short, as it is for a long dead time.
struct Echo {
  Index output = 0;
  Index input = 0;       ///< its number among the signals
  std::int64_t lag = 0;  ///< the samples from the input to the output
  double share = 0;      ///< of the error's variance
};

/// For each input, its strongest echo in the predictor's errors, if chance cannot explain that. Each input
/// and its changes are tried at every lag up to 1024 samples.
std::vector<Echo> find_echoes(const Signals& signals, const RunSurvey& runs, const Predictor& predictor,
                              const RowScreen& screen, const Monitor& monitor);

}  // namespace mflq
