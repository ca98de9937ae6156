#pragma once

#include "engine/statistics/pilot.h"

namespace mflq {

/// The quadratic forms that are zero, or nearly, on all the data, as u^2 - 1 is for an input of +1 and -1.
/// They are called unseen, because adding one to the fitted noise does not change the fit. A form is given by
/// its coefficients on the features of the noise's regression, which are the products w_i w_j and 1.
class BlindSpots {
 public:
  BlindSpots() = default;
  /// `normal` is the matrix of that regression, and `level` is the mean of w_i^2. After w is scaled to unit
  /// size, the eigenvectors whose eigenvalues are below `least` are the unseen forms.
  BlindSpots(const Pilot& pilot, const Matrix& normal, double level, double least);

  [[nodiscard]] bool empty() const { return unseen_.cols() == 0; }
  [[nodiscard]] Index count() const { return unseen_.cols(); }

  /// Solves normal X = rhs along the forms that are seen. It then adds the unseen forms that make the terms
  /// in the inputs' squares smallest, because noise usually does not depend on the input.
  [[nodiscard]] Matrix solve(const Matrix& normal, const Matrix& rhs) const;

  /// Moves a solution along one unseen form, up (`side` = 1) or down (-1), as far as a covariance could go.
  [[nodiscard]] Matrix extreme(const Matrix& solution, Index form, double side) const;

 private:
  Index products_ = 0;
  Vector scale_;  // from orthonormal coordinates of a form to its coefficients
  Matrix seen_;
  Matrix unseen_;
  Matrix tidying_;  // maps a solution to the unseen forms that best match its terms in the inputs' squares
};

/// The forms along which `normal` is singular, to within rounding. `spread` is the average of ww'.
BlindSpots exact_blind_spots(const Pilot& pilot, const Matrix& normal, const Matrix& spread);

/// The forms whose coefficient's standard error would exceed the whole noise. `normal` is a mean over steps.
BlindSpots statistical_blind_spots(const Pilot& pilot, const Matrix& normal, const Matrix& spread,
                                   double transitions);

}  // namespace mflq
