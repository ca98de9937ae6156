#pragma once

#include <mflq/results.h>

#include "algorithms/policy_iteration.h"

namespace mflq {

/// Both Riccati equations of a model, whether known or learned.
struct TwoStages {
  Solution solution;
  RiccatiOutcome feedback = RiccatiOutcome::solved;
  RiccatiOutcome mean_field = RiccatiOutcome::solved;

  [[nodiscard]] bool solved() const {
    return feedback == RiccatiOutcome::solved && mean_field == RiccatiOutcome::solved;
  }
};

/// Solves for (P, K) from `start`, and then for (S, Ks) from zero.
TwoStages solve_two_stages(const QuadraticModel& model, const Cost& cost, const Matrix& start);

/// The gains at the end of both histories.
Gains final_gains(const History& history);

/// Whether a symmetric matrix has a negative eigenvalue beyond rounding, in any units.
bool is_indefinite(const Matrix& M);

}  // namespace mflq
