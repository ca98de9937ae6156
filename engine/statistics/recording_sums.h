#pragma once

#include "engine/kernels/buffers.h"
#include "engine/statistics/recording_survey.h"
#include "engine/statistics/statistics.h"

namespace mflq {

/// Sums recorded episodes with the kernels that simulated paths use. Its arguments must outlive it.
class RecordingSums {
 public:
  /// With `held` the input is constant between samples.
  RecordingSums(const Recording& recording, const RecordingSurvey& survey, bool held);
  /// The learning sums of one Bundle in `every`, a column for each jackknife group. The result does not
  /// depend on the number of threads. Breaks, and steps with a missing value, are left out.
  [[nodiscard]] Matrix learning_sums(const Pilot& pilot, Index every, const Monitor& monitor) const;

  /// Sets the moment frame, sums and path count of `statistics`. Each of RecordingSurvey::openings counts as
  /// a path from time 0, cut to the shortest. With uneven steps only time 0 is summed.
  void sum_moments(Statistics& statistics, const Monitor& monitor) const;

 private:
  /// A segment's samples as zeta - centre (0 where missing), and its step lengths (0 for a step left out).
  struct Lane {
    Matrix zeta;
    Vector steps;
  };

  /// Segments that go through the kernel side by side.
  struct Bundle {
    std::vector<Segment> segments;
    std::int64_t turn;
  };

  void bundle_in_order();
  void bundle_by_clock();
  [[nodiscard]] bool folds(const Pilot& pilot) const;
  [[nodiscard]] Lane read_lane(const Segment& segment, const Pilot& pilot) const;
  [[nodiscard]] Buffer sum_bundle(const Bundle& bundle, const Pilot& pilot, const Monitor& monitor) const;

  const Recording& recording_;
  const RecordingSurvey& survey_;
  bool held_;
  std::vector<Bundle> bundles_;
};

}  // namespace mflq
