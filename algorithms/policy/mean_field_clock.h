#pragma once

#include "algorithms/policy/policy.h"

namespace mflq {

/// The mean field that a policy computes, at any one time. `mean_path` is faster for a whole grid of times.
class MeanFieldClock {
 public:
  explicit MeanFieldClock(Policy policy);

  [[nodiscard]] const Policy& policy() const { return policy_; }
  /// The time must be 0 or more, and whole in discrete time. Past a schedule's end, its last gains hold.
  [[nodiscard]] Vector at(double time) const;

 private:
  /// Moves y = (mean field, 1) over a span that has no entry of the schedule inside it.
  [[nodiscard]] Vector advanced(Vector y, double from, double span) const;

  Policy policy_;
  Vector times_;                  // those of the schedule, or only 0
  std::vector<Vector> at_times_;  // y at each of them
};

}  // namespace mflq
