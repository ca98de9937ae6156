#pragma once

#include <optional>

#include "engine/model/dynamics.h"
#include "engine/support/linear_algebra.h"
#include "engine/support/monitor.h"

namespace mflq {

/// The Lyapunov operator under u = -Kx, with Ac = A - BK and Cj = C_j - D_j K:
///     L(P) = Ac'P + P Ac + sum_j Cj'P Cj - 2 shift P,    plus Ac'P Ac in discrete time, where Ac x = dx.
/// L is never formed: GMRES inverts it, preconditioned by the Bartels-Stewart solution of the noiseless
/// equation, in O(n^3) a step. The model must be on z = (x, u) alone, and outlive this object.
class ClosedLoop {
 public:
  ClosedLoop(const Dynamics& model, const Matrix& K);

  /// The shift above which the loop is stable without its noise. It is the largest real part of an eigenvalue
  /// of Ac or, in discrete time, the largest (|1 + eigenvalue|^2 - 1) / 2.
  [[nodiscard]] double abscissa() const { return abscissa_; }
  [[nodiscard]] double radius() const { return schur_.radius; }
  /// Whether the loop without its noise is stable, by more than rounding.
  [[nodiscard]] bool is_hurwitz(double shift = 0) const;

  /// The symmetric P with L(P) + W = 0, to the relative `tolerance` where rounding allows.
  [[nodiscard]] Matrix solve(const Matrix& W, double shift = 0, double tolerance = 1e-13) const;

  /// How long disturbances last: the trace of the P with L(P) + I = 0, or without noise the slowest time
  /// constant. Nothing unless the loop is mean-square stable.
  [[nodiscard]] std::optional<double> persistence(double shift = 0) const;
  [[nodiscard]] bool is_stable(double shift = 0) const { return persistence(shift).has_value(); }

  /// L(P).
  [[nodiscard]] Matrix apply(const Matrix& P, double shift = 0) const;

 private:
  [[nodiscard]] Matrix noise(const Matrix& P) const;
  [[nodiscard]] Matrix solve_noiseless(const Matrix& W, double shift) const;

  const Dynamics& model_;
  Matrix closing_;
  Matrix closed_;
  RealSchur schur_;
  Matrix U_transposed_;
  double abscissa_;
};

/// The rate at which E|x|^2 decays under u = -Kx: minus the largest real part in the spectrum of L. In
/// discrete time it is per step.
double mean_square_margin(const Dynamics& model, const Matrix& K, const Monitor& monitor = {});

/// The rate at which noise alone makes E|x|^2 grow under u = -Kx: the top eigenvalue of P -> sum_j Cj'P Cj.
double noise_rate(const Dynamics& model, const Matrix& K);

/// Solves L(P) + W = 0 in balanced coordinates, so units do not matter. Nothing unless K stabilizes.
std::optional<Matrix> policy_value(const Dynamics& model, const Matrix& K, const Matrix& W);

}  // namespace mflq
