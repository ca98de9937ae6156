#pragma once

#include <cmath>

#include "algorithms/recording/cleaning.h"

// A delay of d + f samples, with d whole and 0 < f < 1, splits every step: first the input logged d + 1
// samples earlier acts, and then the next one. With w_k for the input logged at k - d, the step is
//     x_{k+1} = Phi x_k + Gamma v_k + E (w_{k-1} - w_k),    v_k = (1 - f) w_k + f w_{k-1}.
// The small term E is there because the older input has had longer to spread through the plant. It vanishes
// for the shifted state x_k + H w_{k-1}, where (f I + (1 - f) Phi) H = E. That state follows an ordinary
// plant with the held input v and the matrices A and B - AH. So every estimator can fit the log as if it had
// no delay.
namespace mflq {

/// A delay that all inputs share. Its matrices are in the log's units, and are empty if they do not apply.
struct InputDelay {
  double samples = 0;       ///< -1 if the input is logged a row late
  double error = 0;         ///< the standard error of `samples`
  Matrix state_shift = {};  ///< H
  Matrix drift_error = {};  ///< how [A B b] moves when the delay moves by `error`
  double unshown = 0;       ///< a delay that fits better than none, but that feedback alone could have caused

  [[nodiscard]] double fraction() const { return samples - std::floor(samples); }
};

/// The longest delay, in samples, that is sought in episodes of these lengths.
Index longest_delay(const Recording& recording);

/// Shifts the inputs to where they act: sample k gets the input logged at k - delay. That input is missing if
/// sample k - delay is outside the episode or across a break (a gap in time).
SurveyedRecording with_delay(const SurveyedRecording& logged, std::int64_t delay, const Monitor& monitor);

/// The recording as the estimators fit it: with the inputs where they act, and with a population's averages.
SurveyedRecording aligned(const SurveyedRecording& logged, const InputDelay& delay, const Learning& learning,
                          const Monitor& monitor);

}  // namespace mflq
