#include "algorithms/observer/sampled_plant.h"

#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

/// One step of `first`, then one of `second`, under the same input.
SampledPlant in_sequence(const SampledPlant& first, const SampledPlant& second) {
  return {second.A * first.A, second.A * first.B + second.B,
          congruence(first.noise, second.A.transpose()) + second.noise, first.known};
}

}  // namespace

Matrix transition_of(const Predictor& predictor, const SignalLayout& layout) {
  const Index columns = predictor.theta.cols() - 1;
  std::vector<Index> order = index_range(0, layout.measured());
  for (Index column = layout.count(); column < columns; ++column) order.push_back(column);
  for (Index column = layout.measured(); column < layout.count(); ++column) order.push_back(column);
  return columns_of(
      stacked(predictor.theta.rightCols(columns), memory_step(predictor.memory, layout.count())), order);
}

SampledPlant sampled_plant(const Predictor& predictor, const SignalLayout& layout, std::int64_t period) {
  const Matrix transition = transition_of(predictor, layout);
  const Index n = transition.rows();
  SampledPlant doubled{transition.leftCols(n), transition.rightCols(layout.controls), Matrix::Zero(n, n),
                       period == 1 ? n : layout.measured()};
  doubled.noise.topLeftCorner(layout.measured(), layout.measured()) = predictor.noise;
  // A Kalman filter needs some noise in everything that it measures.
  doubled.noise.diagonal().head(layout.measured()).array() += 1e-9 * predictor.noise.diagonal().maxCoeff();
  std::optional<SampledPlant> plant;
  for (;; doubled = in_sequence(doubled, doubled)) {
    if (period % 2 == 1) plant = plant ? in_sequence(*plant, doubled) : doubled;
    period /= 2;
    if (period == 0) return plant.value_or(doubled);
  }
}

Vector steady_state(const Vector& signals, LaguerreMemory memory, const SignalLayout& layout) {
  Vector state(layout.measured() + memory.sections * layout.count());
  state.head(layout.measured()) = signals.head(layout.measured());
  for (Index section = 0; section < memory.sections; ++section)
    state.segment(layout.measured() + section * layout.count(), layout.count()) =
        steady_gain(memory) * signals;
  return state;
}

}  // namespace mflq
