#pragma once

#include "engine/statistics/pilot.h"

namespace mflq {

/// The first jackknife group, modulo their number, that gets the sums of a tile (a span of time of some
/// paths). Consecutive tiles have consecutive `turn`s, so even a single path is spread over all groups.
constexpr std::int64_t group_of_turn(std::int64_t turn) {
  constexpr std::int64_t kApart = kernels::kLanes + 1;  // coprime to the number of groups
  return kApart * turn;
}

/// Whether all lanes should add to one copy of the noise's sums, which is much faster for many variables. A
/// tile then feeds only one group, so there must be at least as many tiles (`turns`) as `groups`.
bool should_fold(const Pilot& pilot, Index turns, Index groups);

/// Adds lane l of a kernel's sums to the group first + l % independent, modulo the number of groups, so that
/// lanes with dependent paths share a group. If the sums are `folded`, all lanes go to the group `first`.
void add_lanes_to_groups(const double* lanes, const kernels::LearningLayout& layout, bool folded,
                         std::int64_t first, Matrix& groups, Index independent = kernels::kLanes);

}  // namespace mflq
