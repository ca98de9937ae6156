#pragma once

#include "engine/statistics/pilot.h"

namespace mflq {

/// Quadratic forms that vanish on the data, or nearly: u^2 - 1 does for an input of plus and minus one. Any
/// multiple of one can be added to the fitted noise. Coefficients are on the diffusion's features.
class BlindSpots {
 public:
  BlindSpots() = default;
  /// From `normal` equations of the features, whose eigenvalues below `least` count as zero once the features
  /// are divided by the `level` of w^2.
  BlindSpots(const Pilot& pilot, const Matrix& normal, double level, double least);

  [[nodiscard]] bool empty() const { return unseen_.cols() == 0; }
  [[nodiscard]] Index count() const { return unseen_.cols(); }

  /// Solves normal X = rhs in what is seen. What is left open goes to terms other than the inputs' squares,
  /// as far as it can: noise that does not depend on the input is the usual case.
  [[nodiscard]] Matrix solve(const Matrix& normal, const Matrix& rhs) const;

  /// A solution moved to one end, `side` being 1 or -1, of what a covariance allows along one unseen form.
  [[nodiscard]] Matrix extreme(const Matrix& solution, Index form, double side) const;

 private:
  Index products_ = 0;
  Vector scale_;  // from orthonormal coordinates of a form to its coefficients
  Matrix seen_;
  Matrix unseen_;
  Matrix tidying_;  // takes out of a solution the unseen part of its inputs' squares
};

/// Where the equations are singular to rounding.
BlindSpots exact_blind_spots(const Pilot& pilot, const Matrix& normal, const Matrix& spread);

/// Where a coefficient's standard error would exceed the whole noise. `normal` is an average over the steps.
BlindSpots statistical_blind_spots(const Pilot& pilot, const Matrix& normal, const Matrix& spread,
                                   double transitions);

}  // namespace mflq
