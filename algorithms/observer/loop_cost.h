#pragma once

#include "algorithms/observer/sampled_plant.h"

namespace mflq {

/// u = C s + D v and s+ = F s + Bv v + Bu u, where v is the first entries of a plant's state.
struct Feedback {
  Matrix F;
  Matrix Bv;
  Matrix Bu;
  Matrix C;
  Matrix D;
};

/// u = -K z, for a plant whose state begins with z.
Feedback state_feedback(const Matrix& K);

/// A plant under a feedback, with the state (z, s).
struct ClosedPlant {
  Matrix A;
  Matrix input;  ///< u, as a function of the state
};
ClosedPlant closed_plant(const SampledPlant& plant, const Feedback& feedback);

/// The gains of an LQG controller: u = -K z for the estimate of z, which moves by G times the surprise in
/// each reading. G is empty if the whole state is known.
struct LqgGains {
  Matrix K;
  Matrix G = {};
};

/// The Kalman filter's G; nothing if it has none.
std::optional<Matrix> filter_gain(const SampledPlant& plant);

struct LoopCost {
  double average = 0;  ///< for each sample, in the long run and without a discount
  double excess = 0;   ///< over the best controller's, in the units of `best`
  double best = 0;
};

/// The cost of (z, u)' weight (z, u), with the factor `fading` for each sample. Nothing if the loop is
/// unstable. The search for the best controller starts from `near`, which may be for a shorter or a longer
/// state.
std::optional<LoopCost> loop_cost(const SampledPlant& plant, const Matrix& weight, double fading,
                                  const Feedback& feedback, const LqgGains& near);

}  // namespace mflq
