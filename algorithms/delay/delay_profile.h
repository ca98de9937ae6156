#pragma once

#include "algorithms/delay/delay_misfit.h"

namespace mflq {

/// The drift [A B b], written with columns for PastInputs, when its input acts after `delay` samples.
Matrix delayed_drift(const Matrix& F, double delay, const PastInputs& inputs);

/// The H of input_delay.h, in scaled units, for the drift [A B b] and this fraction of a sample.
Matrix state_shift_for(const Matrix& F, double fraction);

/// The best fit at each delay. Refers to its arguments.
class DelayProfile {
 public:
  DelayProfile(const DelayMisfit& misfit, const ScaledRecording& recording);

  struct Point {
    double delay = 0;
    double misfit = 0;
    Matrix drift;  ///< [A B b], as rates
    Matrix F;      ///< as the misfit takes it
  };

  /// Whether the misfit has the inputs that this whole delay needs.
  [[nodiscard]] bool reaches(Index delay) const;
  [[nodiscard]] Point at(double delay) const;
  /// The best point from `delay` to `delay` + 1.
  [[nodiscard]] Point best_after(Index delay) const;
  /// The least misfit when the input acts at the delays -1 and 0, with a B for each.
  [[nodiscard]] double with_late_and_prompt_input() const;
  /// The least misfit when the input acts at once, and through lags too.
  [[nodiscard]] double with_lags() const;

  struct Precision {
    double error = 0;       ///< the standard error of the delay
    double dispersion = 1;  ///< by how much chance moves the misfit more than it would a true likelihood
    Matrix drift_slope;     ///< the derivative of Point::drift by the delay
  };
  [[nodiscard]] Precision precision_at(const Point& point) const;

 private:
  [[nodiscard]] Matrix acting(Index delay) const;
  [[nodiscard]] Matrix free_with(const Matrix& inputs) const;
  [[nodiscard]] double least_with(const Matrix& inputs) const;
  [[nodiscard]] Matrix rates_of(const Matrix& coefficients) const;

  const DelayMisfit& misfit_;
  const ScaledRecording& recording_;
  Index n_;
  Index m_;
  Index columns_;
};

}  // namespace mflq
