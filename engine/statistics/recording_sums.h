#pragma once

#include "engine/kernels/buffers.h"
#include "engine/statistics/recording_survey.h"
#include "engine/statistics/statistics.h"

namespace mflq {

/// Passes recorded episodes through the accumulators that simulated paths use. Refers to both its arguments.
class RecordingSums {
 public:
  /// With `held` the input is constant between samples.
  RecordingSums(const Recording& recording, const RecordingSurvey& survey, bool held);

  /// The learning sums of every `stride`-th bundle of segments, a column for each group, with the same bits
  /// on any threads. Breaks, and steps that lack a value, are left out.
  [[nodiscard]] Matrix learning_sums(const Pilot& pilot, Index stride, const Monitor& monitor) const;

  /// Sets the frame, the moment sums and their number of paths. They line up the episodes' openings and end
  /// with the shortest; with uneven steps they cover the first sample only.
  void sum_moments(Statistics& statistics, const Monitor& monitor) const;

 private:
  /// The samples of one segment as zeta - centre, with zero where a value is missing, and the steps that
  /// count.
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
