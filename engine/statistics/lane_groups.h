#pragma once

#include "engine/kernels/buffers.h"
#include "engine/statistics/statistics.h"

namespace mflq {

/// Adds the lanes of kernel sums to groups of learning sums. Each stretch of time takes the next `turn`,
/// which spreads even a single path over all groups.
inline void add_lanes_to_groups(const Buffer& lane_sums, std::int64_t turn, Matrix& groups) {
  constexpr std::int64_t kStride = kernels::kLanes + 1;  // coprime to the number of groups
  const auto lanes = Matrix::Map(lane_sums.data(), kernels::kLanes, groups.rows());
  for (Index lane = 0; lane < kernels::kLanes; ++lane) {
    groups.col((kStride * turn + lane) % kLearningGroups) += lanes.row(lane);
  }
}

}  // namespace mflq
