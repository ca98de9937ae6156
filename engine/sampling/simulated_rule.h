#pragma once

#include "engine/statistics/pilot.h"
#include "engine/stepping/process.h"

namespace mflq {

/// A pilot's rule for a simulation. The kernels get each input less its feedback, which is what was added
/// from outside, and the basis makes up for that.
class SimulatedRule {
 public:
  SimulatedRule(const Pilot& pilot, const Process& process, bool folded);

  [[nodiscard]] kernels::LearningRule rule() const {
    kernels::LearningRule rule = rule_;
    rule.basis = basis_.data();
    return rule;
  }

 private:
  kernels::LearningRule rule_;
  RowMatrix basis_;
};

}  // namespace mflq
