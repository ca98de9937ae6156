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
  const Index measured = layout.measured();
  Matrix drive(measured * (1 + predictor.memory.sections), layout.count());
  for (Index section = 0; section <= predictor.memory.sections; ++section)
    drive.middleRows(section * measured, measured) =
        predictor.theta.middleCols(1 + section * layout.count(), layout.count());
  return side_by_side(
      side_by_side(drive.leftCols(measured), memory_step(predictor.memory, measured).transpose()),
      drive.rightCols(layout.controls));
}

Matrix disturbance_dynamics(const Predictor& predictor, const SignalLayout& layout) {
  const Matrix transition = transition_of(predictor, layout);
  std::vector<Index> entries = index_range(0, transition.rows());
  std::erase_if(entries, [&](Index entry) { return entry % layout.measured() < layout.outputs; });
  return submatrix(transition, entries, entries);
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

Vector steady_state(const Vector& signals, const Predictor& predictor, const SignalLayout& layout) {
  Vector measured = signals.head(layout.measured());
  const Matrix transition = transition_of(predictor, layout);
  const Index size = transition.rows() - layout.measured();
  if (size == 0) return measured;
  const Matrix of_memory = transition.bottomRows(size);
  const Matrix drive =
      side_by_side(of_memory.leftCols(layout.measured()), of_memory.rightCols(layout.controls));
  return stacked(measured,
                 solve_regular(Matrix::Identity(size, size) - of_memory.middleCols(layout.measured(), size),
                               drive * signals));
}

}  // namespace mflq
