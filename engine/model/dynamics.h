#pragma once

#include <functional>

#include "engine/model/variables.h"

namespace mflq {

/// The term G zeta dw of one Brownian motion.
struct NoiseChannel {
  Matrix G;               ///< n by the size of zeta
  bool additive = false;  ///< a column of Sigma; such channels take their random numbers after the others
  bool common = false;    ///< all agents of a population share this Brownian motion
};

/// The map P -> sum_j G_j' P G_j: the noise's Ito term in d E[x'Px] / dt, as a quadratic form in zeta. A
/// quadratic cost depends on the noise only through this map.
using NoiseMap = std::function<Matrix(const Matrix& P)>;

/// dx = F zeta dt + sum_j G_j zeta dw_j, whether given or learned. In discrete time dt is 1 and
/// dx = x(t+1) - x(t), so A() is the transition matrix minus the identity.
struct Dynamics {
  Variables variables;
  Matrix F;                                 ///< n by the size of zeta
  NoiseMap noise = {};                      ///< of all channels; empty when there is none
  std::vector<NoiseChannel> channels = {};  ///< known only for given dynamics
  NoiseMap common_noise = {};  ///< of the common channels alone; its argument need not be symmetric
  bool discrete = false;
  Vector transition_diagonal = {};  ///< of given discrete dynamics, since subtracting 1 from it rounds

  [[nodiscard]] Matrix drift(Part part) const { return F(Eigen::indexing::all, variables[part]); }
  [[nodiscard]] Matrix A() const { return drift(Part::state); }
  [[nodiscard]] Matrix B() const { return drift(Part::input); }
  /// A - BK.
  [[nodiscard]] Matrix closed_loop(const Matrix& K) const;
  /// The drift at z = 0; empty without a constant part.
  [[nodiscard]] Vector offset() const { return drift(Part::one).reshaped(); }
  [[nodiscard]] Matrix noise_or_zero(const Matrix& P) const;
  /// The part of d E[x'Px] / dt that is of second order in dx, as a form in zeta: the noise's Ito term and,
  /// in discrete time, F'PF.
  [[nodiscard]] Matrix second_order(const Matrix& P) const;
  /// Whether the noise is known only as a map, as it is for dynamics that were fitted to data.
  [[nodiscard]] bool is_learned() const { return noise && channels.empty(); }
  /// Whether noise remains at z = 0.
  [[nodiscard]] bool has_additive_noise() const;
  /// Whether the drift has a constant term, or a channel other than a column of Sigma has one.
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
/// Dynamics whose undiscounted Riccati equation is the discounted one of `dynamics`. With E = [I 0] and r the
/// discount, F becomes F - (r/2) E. In discrete time the next state, E + F, and the noise's channels are
/// multiplied by exp(-r/2).
Dynamics discounted(Dynamics dynamics, double discount);
/// The dynamics of the average of infinitely many agents under u = -Kx + v, with v as input and no constants.
Dynamics mean_dynamics(const Dynamics& dynamics, const Matrix& K);
/// linear_part in the coordinates y, where x = diag(d) y.
Dynamics rescaled(const Dynamics& dynamics, const Vector& d);

}  // namespace mflq
