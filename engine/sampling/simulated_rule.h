#pragma once

#include "engine/statistics/pilot.h"
#include "engine/stepping/process.h"

namespace mflq {

/// A pilot's LearningRule, adapted to a simulation under u = -Kx + r. The kernels are given the outside input
/// r in place of u, so the basis is multiplied by [I 0; -K I], which leaves w the same.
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
