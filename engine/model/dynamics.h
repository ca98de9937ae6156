#pragma once

#include <functional>

#include "engine/model/variables.h"

namespace mflq {

/// The term G zeta dw of one Brownian motion.
struct NoiseChannel {
  Matrix G;  ///< n by the size of zeta
  bool additive =
      false;            ///< declared on the constant part alone, which fixes its place in the random streams
  bool common = false;  ///< to all agents
};

/// P -> sum_j G_j' P G_j, a form on zeta. It is all that a quadratic cost can feel of the noise.
using NoiseMap = std::function<Matrix(const Matrix& P)>;

/// dx = F zeta dt + sum_j G_j zeta dw_j, whether given or learned. In discrete time dt is 1 and dx the step's
/// change, so that F is the transition less the identity.
struct Dynamics {
  Variables variables;
  Matrix F;                                 ///< n by the size of zeta
  NoiseMap noise = {};                      ///< of all channels; empty when there is none
  std::vector<NoiseChannel> channels = {};  ///< known only for given dynamics
  NoiseMap common_noise = {};  ///< of the common channels alone; its argument need not be symmetric
  bool discrete = false;

  [[nodiscard]] Matrix drift(Part part) const { return F(Eigen::indexing::all, variables[part]); }
  [[nodiscard]] Matrix A() const { return drift(Part::state); }
  [[nodiscard]] Matrix B() const { return drift(Part::input); }
  /// A - BK.
  [[nodiscard]] Matrix closed_loop(const Matrix& K) const;
  /// The drift at z = 0; empty without a constant part.
  [[nodiscard]] Vector offset() const { return drift(Part::one).reshaped(); }
  [[nodiscard]] Matrix noise_or_zero(const Matrix& P) const;
  /// Whether noise remains at z = 0.
  [[nodiscard]] bool has_additive_noise() const;
  /// Whether the drift, or a channel that is not additive, has a constant.
  [[nodiscard]] bool has_offsets() const;
  /// Whether an agent's path depends on the others.
  [[nodiscard]] bool interacts() const {
    return variables.has(Part::mean_state) || variables.has(Part::mean_input) || common_noise;
  }
};

Dynamics with_channels(Variables variables, Matrix F, std::vector<NoiseChannel> channels);
/// Dynamics on z = (x, u) alone.
Dynamics linear_dynamics(const Matrix& A, const Matrix& B, NoiseMap noise = {});
/// The terms in z, which alone decide feedback gains and stability.
Dynamics linear_part(const Dynamics& dynamics);
/// Continuous dynamics whose Riccati equation without a discount is that of these with one. Half the discount
/// comes off the diagonal of A; and a discrete step changes a form as its drift does together with one more
/// channel, which is that drift.
Dynamics discounted(Dynamics dynamics, double discount);
/// The linear part of how the average of infinitely many agents moves, for an input v where u = -Kx + v.
Dynamics mean_dynamics(const Dynamics& dynamics, const Matrix& K);
/// The linear part for y, where x = diag(d) y.
Dynamics rescaled(const Dynamics& dynamics, const Vector& d);

}  // namespace mflq
