#include "algorithms/diagnostics/tracker.h"

#include <cmath>

#include "algorithms/recording/population_averages.h"
#include "algorithms/recording/step_flow.h"

namespace mflq {

Tracker exact_sensor_tracker(const Matrix& F, const Pilot& pilot, const ScaledRecording& recording) {
  // `basis` maps (scaled z, 1) to the pilot's coordinates w.
  const Index d = recording.scale().size();
  Matrix basis(pilot.basis.rows(), d + 1);
  basis.leftCols(d) = scale_columns(pilot.basis.leftCols(d), recording.scale());
  basis.col(d) = Matrix(pilot.basis.leftCols(d)) * Vector(recording.centre() - pilot.centre.head(d));
  if (pilot.variables.has(Part::one)) basis.col(d) += pilot.basis.col(d);
  const Vector sizes = pilot.drift_size;
  const Recording& logged = recording.source().recording;
  const Matrix tested = logged.coupling.is_partial() ? tested_states(logged, recording.scale()) : Matrix();
  return [shared = DriftStepper(F, recording), basis, sizes, tested](const Excerpt& excerpt) {
    DriftStepper stepper = shared;
    const Index n = excerpt.x.rows();
    Tracked tracked{excerpt.x, Matrix::Constant(n, excerpt.size(), std::nan("")),
                    Matrix::Zero(1, excerpt.size()), Matrix::Zero(1, excerpt.size())};
    Vector zeta = Vector::Ones(basis.cols());
    Vector w(basis.rows());
    for (Index k = 0; k < excerpt.size(); ++k) {
      if (!stepper.can_take(excerpt, k) || excerpt.x.middleCols(k, 2).hasNaN()) continue;
      tracked.residual.col(k) = excerpt.x.col(k + 1) - stepper.take(excerpt, k, excerpt.x.col(k));
      zeta.head(zeta.size() - 1) << excerpt.x.col(k), excerpt.input(k);
      w.noalias() = basis.lazyProduct(zeta);
      tracked.weight(k) =
          1 / (excerpt.steps(k) * (sizes.head(w.size()).dot(w.cwiseAbs2()) + sizes(w.size())));
    }
    if (tested.size() > 0) tracked.residual.topRows(tested.rows()) = Matrix(tested * tracked.residual);
    return tracked;
  };
}

}  // namespace mflq
