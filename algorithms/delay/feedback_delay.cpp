#include "algorithms/delay/feedback_delay.h"

#include <cmath>

#include "algorithms/diagnostics/hidden_feedback.h"

namespace mflq {

double feedback_delay(const ScaledRecording& recording, const SensorModel& model,
                      const FilterSetting& setting, Index shift, const Monitor& monitor) {
  // The formula is rough, and the false delays that it is meant to catch scatter about it.
  constexpr double kMargin = 2;
  const Index n = recording.states();
  const Index m = recording.inputs();
  Vector change_squares = Vector::Zero(m);
  double steps = 0;
  recording.for_each_step(50'000, monitor, [&](const Excerpt& excerpt, Index k) {
    if (excerpt.input(k).hasNaN() || excerpt.input(k + 1).hasNaN()) return;
    change_squares += (excerpt.input(k + 1) - excerpt.input(k)).cwiseAbs2();
    ++steps;
  });
  Eigen::ArrayXd process = model.additive;
  for (const Matrix& G : model.channels) process += G.rowwise().squaredNorm().array();
  const Matrix gains = largest_hidden_gains({recording.thinned(50'000),
                                             model.F,
                                             filter_tracker(model, recording, setting),
                                             {},
                                             false,
                                             model.sensor},
                                            shift, monitor);
  // How far each input moves in answer to one step's noise.
  const Vector answers = inner_products(gains.cwiseAbs2(), process.matrix()).cwiseSqrt();
  // The share of a disturbance that the filter has not noticed after one reading.
  const Eigen::ArrayXd sensor = model.sensor;
  const Eigen::ArrayXd unnoticed =
      sensor / (sensor + process / 2 + (process * sensor + process.square() / 4).sqrt());
  const Matrix B = model.F.middleCols(n, m).cwiseAbs();
  const double bound =
      (unnoticed * Vector(B * answers).array() / process.sqrt()).sum() /
      (Vector(Matrix(B.cwiseAbs2()) * Vector(change_squares / steps)).array() / process).sum();
  return std::isfinite(bound) ? kMargin * bound : 0;
}

}  // namespace mflq
