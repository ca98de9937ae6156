#pragma once

#include "engine/kernels/kernels.h"
#include "engine/stepping/process.h"

namespace mflq {

/// The coefficients of every step of a process, computed once for all paths; see kernels::StepRule.
///
/// The weak-order-2 scheme is a Strang splitting: the exact drift for half a step, a second-order step of the
/// noise alone with the feedforward at its midpoint value, and the exact drift again. Its mean is exact.
class StepTable {
 public:
  explicit StepTable(const Process& process);

  [[nodiscard]] kernels::StepRule rule() const {
    return {states_, channels_, additive_, second_order_, matrices_.data()};
  }
  [[nodiscard]] const double* offsets(Index step) const { return offsets_.col(step).data(); }

 private:
  Index states_;
  Index channels_;
  Index additive_;
  bool second_order_;
  Matrix matrices_;  // stored transposed and side by side, so the kernel reads each in turn as row-major
  Matrix offsets_;
};

}  // namespace mflq
