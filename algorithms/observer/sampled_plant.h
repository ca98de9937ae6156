#pragma once

#include "algorithms/observer/predictor.h"

namespace mflq {

/// z+ = A z + B u + w, with w of covariance `noise`. The state z is the outputs, the disturbances, and a
/// memory.
///
/// A predictor filters each signal and then weights the sections. Here the weights come first and the filters
/// second, which gives the same predictions. So it takes a chain of sections only for each signal that is
/// predicted, and none for the controls.
struct SampledPlant {
  Matrix A;
  Matrix B;
  Matrix noise;
  /// How many of z's first entries a controller can know. One that reads every sample can work out the
  /// memory, and so knows all.
  Index known = 0;
};

/// [A B] of a predictor, without its constant.
Matrix transition_of(const Predictor& predictor, const SignalLayout& layout);

/// The part of A by which the disturbances and their memory move on.
Matrix disturbance_dynamics(const Predictor& predictor, const SignalLayout& layout);

/// The plant as a controller sees it that reads and acts only in every `period`-th sample.
SampledPlant sampled_plant(const Predictor& predictor, const SignalLayout& layout, std::int64_t period);

/// The state z after the signals have had these values for a long time.
Vector steady_state(const Vector& signals, const Predictor& predictor, const SignalLayout& layout);

}  // namespace mflq
