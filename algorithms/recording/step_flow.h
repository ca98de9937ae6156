#pragma once

#include "algorithms/recording/scaled_recording.h"
#include "engine/support/linear_algebra.h"

namespace mflq {

/// A recording's step lengths lie within centre +- reach, in units of the average step.
struct StepRange {
  double centre = 1;
  double reach = 0;

  explicit StepRange(const RecordingSurvey& survey);
  /// How many terms StepFlow's series needs to be accurate over this range, for the drift matrix A.
  [[nodiscard]] Index terms(const Matrix& A) const;
};

/// The exact solution of dx/dt = Ax + w over a step of length h, where w is linear in time:
///     x(h) = state x(0) + constant w(0) + ramp dw/dt.
/// Each matrix is a Taylor series in h - centre, and terms[k] holds the coefficients of (h - centre)^k.
struct StepFlow {
  struct Term {
    Matrix state;
    Matrix constant;
    Matrix ramp;
  };
  std::vector<Term> terms;

  StepFlow(const Matrix& A, double centre, Index count);
};

/// Takes a state across the steps of an excerpt under a drift [A B b], in scaled units.
class DriftStepper {
 public:
  DriftStepper(const Matrix& F, const ScaledRecording& recording);

  /// Whether step k can be taken: it is not a break, and its inputs are known.
  [[nodiscard]] bool can_take(const Excerpt& excerpt, Index k) const {
    return excerpt.steps(k) > 0 && !excerpt.input(k).hasNaN() && (held_ || !excerpt.input(k + 1).hasNaN());
  }
  /// The state after step k, valid until the next call.
  const Vector& take(const Excerpt& excerpt, Index k, const Eigen::Ref<const Vector>& x);
  /// The state transition matrix of the last step taken.
  [[nodiscard]] auto transition() const { return flow_.leftCols(next_.size()); }

 private:
  bool held_;
  StepRange range_;
  std::vector<Matrix> terms_;  // StepFlow's series, acting on (x, u, 1) and, unless u is held, on du/dt
  Matrix flow_;
  double step_ = 0;  // the step length at which flow_ was evaluated
  Vector operand_;
  Vector next_;
};

}  // namespace mflq
