#pragma once

#include "engine/model/dynamics.h"
#include "engine/model/initial_state.h"
#include "engine/model/objective.h"

namespace mflq {

/// A problem as matrices on zeta (see variables.h), which is the form that all solvers and simulators use.
/// Only the functions below read the matrices of System and Cost, so a new term is added there.
struct Model {
  Dynamics dynamics;
  Objective objective;
  Initial initial;
};

// Each argument must have passed `checked` (see validation.h).
Dynamics dynamics_of(const System& system);
Objective objective_of(const Cost& cost);
Model model_of(const Problem& problem);

}  // namespace mflq
