#pragma once

#include <mflq/results.h>

#include "algorithms/riccati/policy_iteration.h"
#include "engine/model/objective.h"
#include "engine/support/warnings.h"

namespace mflq {

/// Both Riccati equations of a model, whether known or learned.
struct GainEquations {
  Solution solution;
  RiccatiOutcome feedback = RiccatiOutcome::solved;
  RiccatiOutcome mean_field = RiccatiOutcome::solved;
  double reached = 0;  ///< the time at which a finite horizon failed

  [[nodiscard]] bool solved() const {
    return feedback == RiccatiOutcome::solved && mean_field == RiccatiOutcome::solved;
  }
};

/// The policy of infinitely many agents. Over an infinite horizon it solves for (P, K) from `start`, and then
/// for (S, Ks) from zero. Unless `densely`, a schedule has too few times for straight lines.
GainEquations solve_gain_equations(const Dynamics& model, const Objective& objective, const Matrix& start,
                                   bool densely = true);

/// A model's drift as results give it, with no gains yet.
Estimates drift_of(const Dynamics& model);

/// The gains at the end of both histories.
Gains final_gains(const History& history);

/// Whether a symmetric matrix has a negative eigenvalue beyond rounding, in any units.
bool is_indefinite(const Matrix& M);

/// What to say of a solution for an indefinite Q.
std::string indefinite_cost_text(const Objective& objective);

}  // namespace mflq
