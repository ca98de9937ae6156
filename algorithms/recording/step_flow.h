#pragma once

#include "algorithms/recording/scaled_recording.h"
#include "engine/support/linear_algebra.h"

namespace mflq {

/// The lengths that a recording's steps take, in average steps.
struct StepRange {
  double centre = 1;
  double reach = 0;

  explicit StepRange(const RecordingSurvey& survey);
  /// How many terms of a series in a step's deviation from the centre are exact enough, for this A.
  [[nodiscard]] Index terms(const Matrix& A) const;
};

/// The exact solution of dx/dt = Ax + w over a step h, where w is straight:
///     x <- state x + constant w(0) + ramp w',
/// as a series in h less its central value.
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

  /// Whether step k can be taken: it is no break, and its inputs are known.
  [[nodiscard]] bool can_take(const Excerpt& excerpt, Index k) const {
    return excerpt.steps(k) > 0 && !excerpt.input(k).hasNaN() && (held_ || !excerpt.input(k + 1).hasNaN());
  }
  /// The state after step k, valid until the next call.
  const Vector& take(const Excerpt& excerpt, Index k, const Eigen::Ref<const Vector>& x);
  /// What a deviation of the state becomes over the last step taken.
  [[nodiscard]] auto transition() const { return flow_.leftCols(next_.size()); }

 private:
  bool held_;
  StepRange range_;
  std::vector<Matrix> terms_;  // on (x, u, 1), and on the slope of u unless it is held
  Matrix flow_;
  double step_ = 0;  // that flow_ is for
  Vector operand_;
  Vector next_;
};

}  // namespace mflq
