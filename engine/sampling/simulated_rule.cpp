#include "engine/sampling/simulated_rule.h"

namespace mflq {

SimulatedRule::SimulatedRule(const Pilot& pilot, const Process& process, bool folded)
    : rule_(pilot.rule(false, process.dynamics.discrete, folded)), basis_(pilot.basis) {
  const Matrix closing = closing_map(regressor_feedback(experiment_of(process)));
  basis_.leftCols(closing.cols()) = Matrix(Matrix(basis_.leftCols(closing.rows())) * closing);
  rule_.at_middle = pilot.stretch > 1 && !process.dynamics.discrete;
}

}  // namespace mflq
