#include "algorithms/recording/tracker.h"

#include <cmath>

#include "algorithms/recording/step_flow.h"

namespace mflq {

Tracker exact_sensor_tracker(const Matrix& F, const Pilot& pilot, const ScaledRecording& recording) {
  // The pilot's coordinates, from scaled z and a constant.
  const Index d = recording.scale().size();
  Matrix basis(pilot.basis.rows(), d + 1);
  basis.leftCols(d) = pilot.basis.leftCols(d) * recording.scale().asDiagonal();
  basis.col(d) = pilot.basis.leftCols(d) * (recording.centre() - pilot.centre.head(d));
  if (pilot.variables.has(Block::one)) basis.col(d) += pilot.basis.col(d);
  const Vector sizes = pilot.drift_size;
  return [shared = DriftStepper(F, recording), basis, sizes](const Stretch& stretch) {
    DriftStepper stepper = shared;
    const Index n = stretch.x.rows();
    Tracked tracked{stretch.x, Matrix::Constant(n, stretch.size(), std::nan("")),
                    Matrix::Zero(1, stretch.size()), Matrix::Zero(1, stretch.size())};
    Vector zeta = Vector::Ones(basis.cols());
    Vector w(basis.rows());
    for (Index k = 0; k < stretch.size(); ++k) {
      if (!stepper.can_take(stretch, k) || stretch.x.middleCols(k, 2).hasNaN()) continue;
      tracked.residual.col(k) = stretch.x.col(k + 1) - stepper.take(stretch, k, stretch.x.col(k));
      zeta.head(zeta.size() - 1) << stretch.x.col(k), stretch.input(k);
      w.noalias() = basis.lazyProduct(zeta);
      tracked.weight(k) =
          1 / (stretch.steps(k) * (sizes.head(w.size()).dot(w.cwiseAbs2()) + sizes(w.size())));
    }
    return tracked;
  };
}

}  // namespace mflq
