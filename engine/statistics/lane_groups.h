#pragma once

#include "engine/statistics/pilot.h"

namespace mflq {

/// The group at which a tile of time begins. Each takes the next `turn`, which spreads even a single path
/// over all groups.
constexpr std::int64_t group_of_turn(std::int64_t turn) {
  constexpr std::int64_t kStride = kernels::kLanes + 1;  // coprime to the number of groups
  return kStride * turn;
}

/// Whether the noise's sums should have one lane for all, which is much faster for many variables. All
/// lanes then go to one group, so it takes as many `turns` as there are groups.
bool should_fold(const Pilot& pilot, Index turns);

/// Adds the lanes of a kernel's sums to consecutive groups from `first` on. Lanes that are equal modulo
/// `independent` go to one group, and so do all if they are folded.
void add_lanes_to_groups(const double* lanes, const kernels::LearningLayout& layout, bool folded,
                         std::int64_t first, Matrix& groups, Index independent = kernels::kLanes);

}  // namespace mflq
