#include "engine/statistics/lane_groups.h"

namespace mflq {

bool should_fold(const Pilot& pilot, Index turns, Index groups) {
  const Index d = pilot.variables.size();
  // With a stride of 1 and up to 25 variables nothing is folded, to keep the groups of file format 1.
  return d > kFewVariables && (pilot.strides.noise > 1 || learning_groups(d) < kMostLearningGroups) &&
         turns >= groups;
}

void add_lanes_to_groups(const double* lanes, const kernels::LearningLayout& layout, bool folded,
                         std::int64_t first, Matrix& groups, Index independent) {
  const auto add = [&](Index begin, Index end, Index count) {
    for (Index lane = 0; lane < count; ++lane) {
      double* group = groups.col((first + (folded ? 0 : lane % independent)) % groups.cols()).data();
      for (Index entry = begin; entry < end; ++entry) group[entry] += lanes[(entry - begin) * count + lane];
    }
    lanes += (end - begin) * count;
  };
  add(0, layout.diffusion, kernels::kLanes);
  add(layout.residual_squares, layout.size, kernels::kLanes);
  add(layout.diffusion, layout.residual_squares, folded ? 1 : kernels::kLanes);
}

}  // namespace mflq
