#pragma once

#include <mflq/results.h>

#include <cstdint>

#include "engine/model/dynamics.h"

namespace mflq {

enum class RiccatiOutcome : std::uint8_t {
  solved,
  not_stabilizable,
  no_stabilizing_solution,  ///< the iteration left the stabilizing gains, or crept up to their edge
  inaccurate,
  not_convex,            ///< in the input
  blows_up,              ///< before time 0
  too_stiff,             ///< to be followed back to time 0
  no_equilibrium,        ///< of a game
  unstable_equilibrium,  ///< its mean field is stable, but not in mean square
};

struct RiccatiResult {
  RiccatiOutcome outcome = RiccatiOutcome::solved;
  std::vector<Iterate> history;  ///< when solved, its last entry is the solution
  double residual = 0;
};

/// Solves the Riccati equation of a model with weights Q and R by Newton's method, which is policy iteration,
/// in balanced coordinates and to full precision. `start` is used if it stabilizes. N is the cross weight, if
/// any.
RiccatiResult iterate_policy(const Dynamics& model, const Matrix& Q, const Matrix& R, const Matrix& start,
                             const Matrix& N = {});

/// The same for a weight on (x, u).
RiccatiResult iterate_policy(const Dynamics& model, const Matrix& W, const Matrix& start);

/// `start` if it stabilizes in mean square, or else a gain that does, found by beginning with a discount
/// under which `start` is stable and lowering it to zero. Nothing if there is none.
std::optional<Matrix> find_stabilizer(const Dynamics& model, const Matrix& Q, const Matrix& R,
                                      const Matrix& start);

}  // namespace mflq
