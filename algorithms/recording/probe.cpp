#include "algorithms/recording/probe.h"

#include "engine/statistics/gram_sums.h"

namespace mflq {

bool has_probe(const ScaledRecording& recording, const Monitor& monitor) {
  // Of an input's variance; less is the rounding of a log.
  constexpr double kLeastShare = 1e-4;
  const Index known = recording.states() + 1;
  const Index m = recording.inputs();
  Vector left = Vector::Zero(m);
  const ScaledRecording some = recording.thinned(50'000);
  some.for_each_task(
      monitor,
      [&](const std::vector<Stretch>& stretches) {
        Vector part = Vector::Zero(m);
        for (const Stretch& stretch : stretches) {
          GramSums sums(known + m);
          for (Index k = 0; k < stretch.size(); ++k) {
            if (!stretch.x.col(k).hasNaN() && !stretch.input(k).hasNaN())
              sums.next_row() << stretch.x.col(k), 1, stretch.input(k);
          }
          const Matrix gram = sums.total();
          const Matrix cross = gram.topRightCorner(known, m);
          const Matrix gain = least_squares(gram.topLeftCorner(known, known), cross).solution;
          part += gram.diagonal().tail(m) - Vector(cross.cwiseProduct(gain).colwise().sum());
        }
        return part;
      },
      [&](const Vector& part) { left += part; });
  return left.minCoeff() > kLeastShare * static_cast<double>(some.covered());
}

}  // namespace mflq
