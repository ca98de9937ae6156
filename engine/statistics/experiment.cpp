#include "engine/statistics/experiment.h"

#include "engine/support/linear_algebra.h"

namespace mflq {

Variables regressors(const Experiment& experiment, bool constant) {
  const Variables z((experiment.coupling.interacts() ? 2 : 1) * experiment.states,
                    (experiment.coupling.mean_input ? 2 : 1) * experiment.inputs);
  return constant ? z.with(Part::one) : z;
}

Matrix regressor_feedback(const Experiment& experiment) {
  const Variables z = regressors(experiment, false);
  return block_diagonal(experiment.feedback, experiment.feedback).topLeftCorner(z.inputs(), z.states());
}

std::pair<Variables, Matrix> regressors_as_zeta(const Experiment& experiment, bool constant) {
  Variables zeta(experiment.states, experiment.inputs);
  if (experiment.coupling.interacts()) zeta = zeta.with(Part::mean_state);
  if (experiment.coupling.mean_input) zeta = zeta.with(Part::mean_input);
  if (constant) zeta = zeta.with(Part::one);
  Matrix order(0, zeta.size());
  for (const Part part : {Part::state, Part::mean_state, Part::input, Part::mean_input, Part::one})
    order = stacked(order, selector(zeta.start(part), zeta.size(part), zeta.size()));
  return {zeta, order};
}

}  // namespace mflq
