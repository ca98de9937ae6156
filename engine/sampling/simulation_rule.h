#pragma once

#include "engine/statistics/pilot.h"
#include "engine/stepping/process.h"

namespace mflq {

/// The kernels' LearningRule for a simulation, with the matrices that it points to. The kernels get the input
/// without its feedback, v = u + Kx, because that is known ahead. So this rule's variables are (x, v).
class SimulationRule {
 public:
  /// The pilot must outlive the rule.
  SimulationRule(const Pilot& pilot, const Process& process, bool folded);
  SimulationRule(const SimulationRule&) = delete;
  SimulationRule& operator=(const SimulationRule&) = delete;

  [[nodiscard]] const kernels::LearningRule& get() const { return rule_; }

 private:
  RowMatrix basis_and_slopes_;  // see kernels::StrideRule for these three
  RowMatrix shift_;
  RowMatrix bend_;
  kernels::LearningRule rule_;
};

}  // namespace mflq
