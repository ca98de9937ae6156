#pragma once

#include "algorithms/observer/memory_choice.h"

namespace mflq {

/// The model of one set of signals, and the other models that judge it.
struct MemoryFit {
  Predictor chosen;
  /// Models with a longer memory, drawn from the error distribution of their fit.
  std::vector<Predictor> draws;
  /// Fitted to the thirds of the log, and then to the rows in which the first output is low and high.
  std::vector<Predictor> parts;
  /// With only the sections that the data show beyond doubt; the others have zero coefficients.
  Predictor plain;
  Predictor early;  ///< fitted to the first two thirds
  /// For each control, the fit of it on all else. What that leaves is its probe.
  Predictor of_controls;
  double noise_error = 0;  ///< the relative standard error of the noise's variance
  /// The share of the outputs' fitted noise that comes from guarding the fit against rounding.
  double rounding_share = 0;
};

/// Takes up to four passes over the data. `set` numbers the signals among those of the choice. The draws are
/// the same in every call.
MemoryFit fit_memory(const Signals& signals, const RunSurvey& runs, const MemoryChoice& choice,
                     std::size_t set, double ridge, const Monitor& monitor);

/// Which third of the log a row is in, from 0.
inline std::int64_t third_of(const MemoryRow& row, const RunSurvey& runs) {
  return 3 * row.number / runs.samples;
}

}  // namespace mflq
