#pragma once

#include <mflq/problem.h>
#include <mflq/results.h>

namespace mflq {

/// Finds the stabilizing solutions of
///
///     A'P  + PA   + C'PC + Q           - (B'P  + D'PC)' U^-1 (B'P  + D'PC) = 0,    U = R + D'PD,
///     A'Pi + Pi A + C'PC + Q - Q_Gamma - (B'Pi + D'PC)' U^-1 (B'Pi + D'PC) = 0,
///
/// where products with C and D are summed over the channels, Q_Gamma = Gamma'Q + Q Gamma - Gamma'Q Gamma, and
/// a discount takes half of itself off the diagonal of A. Q may be indefinite.
///
/// That is the social optimum of the paper's problem. Every other term of System and Cost may be there too,
/// and so may a Nash equilibrium, a horizon and discrete time; docs/populations.md has their equations.
///
/// Policy iteration starts from `K0` if that stabilizes, and finds a start of its own otherwise. Residual and
/// closed-loop stability are verified. Throws InputError for bad matrices, and NoStabilizingSolution, which
/// names the reason, when there is no answer.
Solution solve(const System& system, const Cost& cost, const Matrix& K0 = {});

}  // namespace mflq
