#pragma once

#include <functional>

#include "engine/model/variables.h"

namespace mflq {

/// The term G zeta dw of one Brownian motion.
struct NoiseChannel {
  Matrix G;  ///< n by the size of zeta
  bool additive =
      false;  ///< declared on the constant block alone, which fixes its place in the random streams
};

/// P -> sum_j G_j' P G_j, a form on zeta. It is all that a quadratic cost can feel of the noise.
using NoiseMap = std::function<Matrix(const Matrix& P)>;

/// dx = F zeta dt + sum_j G_j zeta dw_j, whether given or learned.
struct Dynamics {
  Variables variables;
  Matrix F;                                 ///< n by the size of zeta
  NoiseMap noise = {};                      ///< empty when there is none
  std::vector<NoiseChannel> channels = {};  ///< additive ones last; known only for given dynamics

  [[nodiscard]] Matrix drift(Block block) const { return F(Eigen::all, variables[block]); }
  [[nodiscard]] Matrix A() const { return drift(Block::state); }
  [[nodiscard]] Matrix B() const { return drift(Block::input); }
  /// The drift at z = 0; empty without a constant block.
  [[nodiscard]] Vector offset() const { return drift(Block::one).reshaped(); }
  [[nodiscard]] Matrix noise_or_zero(const Matrix& P) const;
  /// Whether noise remains at z = 0.
  [[nodiscard]] bool has_additive_noise() const;
};

Dynamics with_channels(Variables variables, Matrix F, std::vector<NoiseChannel> channels);
/// Dynamics on z = (x, u) alone.
Dynamics linear_dynamics(const Matrix& A, const Matrix& B, NoiseMap noise = {});
/// The terms in z, which alone decide feedback gains and stability.
Dynamics linear_part(const Dynamics& dynamics);
/// With half the discount taken off the diagonal of A.
Dynamics discounted(Dynamics dynamics, double discount);
/// The linear part for y, where x = diag(d) y.
Dynamics rescaled(const Dynamics& dynamics, const Vector& d);

}  // namespace mflq
