#pragma once

#include "engine/model/dynamics.h"
#include "engine/model/initial_state.h"
#include "engine/model/objective.h"

namespace mflq {

/// The one form of a problem's mathematics. Only the functions below read the matrices of System and Cost, so
/// a new term is a part that they add.
struct Model {
  Dynamics dynamics;
  Objective objective;
  Initial initial;
};

// Each takes a checked argument.
Dynamics dynamics_of(const System& system);
Objective objective_of(const Cost& cost);
Model model_of(const Problem& problem);

}  // namespace mflq
