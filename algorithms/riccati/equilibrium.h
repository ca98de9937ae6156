#pragma once

#include "algorithms/riccati/policy_iteration.h"
#include "algorithms/riccati/riccati_pair.h"

namespace mflq {

struct Equilibrium : RiccatiResult {
  bool has_others = false;  ///< other equilibria have a stable discounted mean field too
};

/// Solves a game's non-symmetric equation for Pi over an infinite horizon, given the deviation's P and K. The
/// history holds S and Ks. Of several solutions it takes the one whose mean field decays fastest.
Equilibrium find_equilibrium(const Dynamics& model, const Objective& objective, const Arrangement& agents,
                             const Iterate& feedback, const Monitor& monitor);

}  // namespace mflq
