#include "algorithms/diagnostics/probe.h"

#include "engine/statistics/gram_sums.h"

namespace mflq {

double probe_share(const ScaledRecording& recording, const Monitor& monitor) {
  const Index known = recording.states() + 1;
  const Index m = recording.inputs();
  Vector left = Vector::Zero(m);
  const ScaledRecording some = recording.thinned(50'000);
  some.for_each_task(
      monitor,
      [&](const std::vector<Excerpt>& excerpts) {
        Vector part = Vector::Zero(m);
        for (const Excerpt& excerpt : excerpts) {
          GramSums sums(known + m);
          for (Index k = 0; k < excerpt.size(); ++k) {
            if (!excerpt.x.col(k).hasNaN() && !excerpt.input(k).hasNaN())
              sums.next_row() << excerpt.x.col(k), 1, excerpt.input(k);
          }
          part += sums.unexplained(known);
        }
        return part;
      },
      [&](const Vector& part) { left += part; });
  return left.minCoeff() / static_cast<double>(some.covered());
}

}  // namespace mflq
