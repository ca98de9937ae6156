#include "algorithms/diagnostics/probe.h"

#include "engine/statistics/gram_sums.h"

namespace mflq {

double probe_share(const ScaledRecording& recording, const Monitor& monitor) {
  const Index known = recording.states() + 1;
  const Index m = recording.inputs();
  // For each input, the sums of squares about its mean and about its regression on x.
  Matrix squares = Matrix::Zero(m, 2);
  const ScaledRecording some = recording.thinned(50'000);
  some.for_each_task(
      monitor,
      [&](const std::vector<Excerpt>& excerpts) {
        Matrix part = Matrix::Zero(m, 2);
        for (const Excerpt& excerpt : excerpts) {
          GramSums sums(known + m);
          for (Index k = 0; k < excerpt.size(); ++k) {
            if (!excerpt.x.col(k).hasNaN() && !excerpt.input(k).hasNaN())
              sums.next_row() << 1, excerpt.x.col(k), excerpt.input(k);
          }
          part += side_by_side(sums.unexplained(1).tail(m), sums.unexplained(known));
        }
        return part;
      },
      [&](const Matrix& part) { squares += part; });
  const double rounding = 1e-9 * static_cast<double>(some.covered());
  return (squares.col(0).array() > rounding)
      .select(squares.col(1).cwiseQuotient(squares.col(0)), 1)
      .minCoeff();
}

}  // namespace mflq
