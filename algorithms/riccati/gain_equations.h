#pragma once

#include <mflq/results.h>

#include "algorithms/riccati/policy_iteration.h"
#include "engine/model/objective.h"
#include "engine/support/monitor.h"
#include "engine/support/warnings.h"

namespace mflq {

/// The solution of both Riccati equations of a known or learned model, and how solving each one ended.
struct GainEquations {
  Solution solution;
  RiccatiOutcome feedback = RiccatiOutcome::solved;
  RiccatiOutcome mean_field = RiccatiOutcome::solved;
  double reached = 0;  ///< the time at which a finite horizon failed

  [[nodiscard]] bool solved() const {
    return feedback == RiccatiOutcome::solved && mean_field == RiccatiOutcome::solved;
  }
};

/// Finds the policy of infinitely many agents. An infinite horizon gives (P, K), iterating from the gain
/// `start`, and then (S, Ks). A finite one gives a schedule, which in discrete time leaves out most steps at
/// which the gains have settled; see fill_in_steps.
GainEquations solve_gain_equations(const Dynamics& model, const Objective& objective, const Matrix& start,
                                   const Monitor& monitor = {});

/// A model's A, B and other drift terms as Estimates, with the gains left empty.
Estimates drift_of(const Dynamics& model);

/// The gains that the last steps of the two policy iterations give.
Gains final_gains(const History& history);

/// Whether a symmetric matrix, scaled to a unit diagonal, has a negative eigenvalue beyond rounding.
bool is_indefinite(const Matrix& M);

/// The warning that accompanies a solution for an indefinite Q.
std::string indefinite_cost_text(const Objective& objective);

}  // namespace mflq
