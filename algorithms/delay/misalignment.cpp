#include "algorithms/delay/misalignment.h"

#include <cmath>

#include "engine/statistics/gram_sums.h"

namespace mflq {

Misalignment misalignment_of(const TrackedFit& fit, const Monitor& monitor) {
  // Less than this, in samples, is the rounding of the time stamps.
  constexpr double kNegligible = 1e-3;
  if (fit.delay.samples <= 0) return {};
  const ScaledRecording& recording = fit.recording;
  const Index n = recording.states();
  const Index m = recording.inputs();
  const auto rows = static_cast<Index>(std::ceil(fit.delay.samples));
  double distances = 0;
  double count = 0;
  GramSums sums(n + 2 * m + 1);
  recording.for_each_step(50'000, monitor, [&](const Excerpt& excerpt, Index k) {
    if (k < rows || excerpt.x.col(k).hasNaN() || excerpt.steps.segment(k - rows, rows).minCoeff() <= 0)
      return;
    distances += std::abs(excerpt.steps.segment(k - rows, rows).sum() - static_cast<double>(rows));
    ++count;
    sums.next_row() << excerpt.x.col(k), excerpt.filled_input(k), 1,
        excerpt.filled_input(k - 1) + excerpt.filled_input(k + 1) - 2 * excerpt.filled_input(k);
  });
  const double f = fit.delay.fraction();
  const double samples =
      std::min(1.0, fit.delay.samples) * distances / count + (recording.held() ? 0 : f * (1 - f));
  if (!(samples > kNegligible)) return {};
  // An input that is early or late by s samples, with equal chances, has on average s / 2 times its second
  // difference added. The fit takes that up through its regression on (x, u, 1).
  const Matrix gram = sums.total();
  const Index d = n + m + 1;
  const Matrix taken_up = least_squares(gram.topLeftCorner(d, d), gram.topRightCorner(d, m)).solution;
  return {samples, recording.unscaled_drift(samples / 2 * outer_products(fit.F.middleCols(n, m), taken_up))};
}

}  // namespace mflq
