#pragma once

#include <mflq/results.h>

#include <cstdint>

#include "engine/model/dynamics.h"
#include "engine/support/monitor.h"

namespace mflq {

enum class RiccatiOutcome : std::uint8_t {
  solved,
  not_stabilizable,
  no_stabilizing_solution,  ///< the iteration lost stability, or converged to the edge of stability
  inaccurate,               ///< the residual or the estimated error is too large
  not_convex,               ///< the cost is not convex in the input
  blows_up,                 ///< the value escapes to infinity between the horizon and time 0
  overflows,                ///< the value grows beyond the range of numbers
  too_stiff,                ///< it takes too many steps to reach time 0
  has_pole,                 ///< a game's Ks escapes to infinity between the horizon and time 0
  no_equilibrium,           ///< the game has no Nash equilibrium
  no_equilibrium_found,     ///< the search for one failed, which does not show that there is none
  unstable_equilibrium,     ///< the game's mean field is stable, but not in mean square
};

struct RiccatiResult {
  RiccatiOutcome outcome = RiccatiOutcome::solved;
  std::vector<Iterate> history;  ///< when solved, its last entry is the solution
  double residual = 0;
};

/// Solves the Riccati equation for the cost x'Qx + 2 x'Nu + u'Ru by policy iteration (Newton's method), in
/// balanced coordinates, from the gain `start` if that stabilizes. With L as in ClosedLoop, each step solves
///     L(P) + Q + K'RK - NK - K'N' = 0  for P,  and then sets  K = (R + D'PD)^-1 (B'P + D'PC + N').
RiccatiResult iterate_policy(const Dynamics& model, const Matrix& Q, const Matrix& R, const Matrix& start,
                             const Matrix& N = {}, const Monitor& monitor = {});

/// The same, with the weights given as one matrix W = [Q N; N' R] on (x, u).
RiccatiResult iterate_policy(const Dynamics& model, const Matrix& W, const Matrix& start,
                             const Monitor& monitor = {});

/// Returns `start` if it stabilizes in mean square. Otherwise finds a gain that does, by beginning with a
/// discount under which K = 0 is stable and lowering it to zero. Nothing if there is no such gain.
std::optional<Matrix> find_stabilizer(const Dynamics& model, const Matrix& Q, const Matrix& R,
                                      const Matrix& start);

}  // namespace mflq
