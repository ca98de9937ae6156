#pragma once

#include "engine/model/names.h"
#include "engine/model/variables.h"

namespace mflq {

enum class CommonNoiseKind : std::uint8_t { none, additive, general };

/// Which terms in its population an agent's dynamics may have. Agents that interact may always depend on xN.
struct Coupling {
  double agents = 0;  ///< in a population, averaged over time if it varies; 0 if agents do not interact
  bool mean_input = false;
  CommonNoiseKind common = CommonNoiseKind::none;
  /// The dynamics may depend on uN, but all agents share one probe, so the data cannot tell B from B_mean. uN
  /// is then left out of the regression, and the fitted B estimates B + B_mean.
  bool conflates_inputs = false;
  double population_size = 0;  ///< if the `agents` are only some of a population, its size; otherwise 0

  [[nodiscard]] bool interacts() const { return agents > 0; }
  [[nodiscard]] bool is_partial() const { return population_size > 0; }
};

/// How data was gathered, as far as a learner may know it.
struct Experiment {
  Index states = 0;
  Index inputs = 0;
  double step = 0;              ///< the time between samples; a typical one if they are uneven
  bool held = false;            ///< the input keeps its starting value during a step
  Matrix feedback;              ///< within a step, u + feedback x moves in a straight line
  double top_frequency = 0;     ///< of the probe; zero if unknown
  bool euler = false;           ///< the data carry a first-order step error
  bool additive_noise = false;  ///< noise may remain at z = 0
  bool recorded = false;        ///< the data are a log, so no simulation setting can improve them
  bool discrete = false;        ///< the model is in discrete time, as the user declared
  Coupling coupling = {};
  bool surrounds_origin = true;  ///< every state and input comes to zero, or near it, somewhere in the data
  VariableNames names = {};      ///< for messages; may be empty

  /// Whether the data are of the paper's kind: independent agents in continuous time.
  [[nodiscard]] bool has_paper_dynamics() const { return !discrete && !coupling.interacts(); }
};

/// The variables of the learner's regression. Agents that interact are regressed as one system with the
/// states (x, xN) and the inputs (u, uN), so each step gives residuals of both the agent and the average.
Variables regressors(const Experiment& experiment, bool constant);
/// The feedback for those variables: Experiment::feedback, repeated on the diagonal for the averages.
Matrix regressor_feedback(const Experiment& experiment);
/// The zeta that holds the same variables, and the permutation matrix T with regressors = T zeta.
std::pair<Variables, Matrix> regressors_as_zeta(const Experiment& experiment, bool constant);

}  // namespace mflq
