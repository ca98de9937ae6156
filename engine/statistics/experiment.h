#pragma once

#include "engine/model/variables.h"

namespace mflq {

enum class CommonNoiseKind : std::uint8_t { none, additive, general };

/// Which parts an agent may feel of its population. It always may feel the average state.
struct Coupling {
  double agents = 0;  ///< in a population, by the harmonic mean; 0 if the agents do not interact
  bool mean_input = false;
  CommonNoiseKind common = CommonNoiseKind::none;
  /// The average input may be felt, but all agents share one probe. It is then left out, and B stands for B +
  /// B_mean.
  bool conflates_inputs = false;

  [[nodiscard]] bool interacts() const { return agents > 0; }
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
  bool recorded = false;        ///< on a rig, so that no key of the simulation can change it
  bool discrete = false;        ///< as declared; a learner must know it before it has any Dynamics to ask
  Coupling coupling = {};

  /// Whether the data are of the paper's kind: independent agents in continuous time.
  [[nodiscard]] bool has_paper_dynamics() const { return !discrete && !coupling.interacts(); }
};

/// What the learning sums are on. Agents that interact are regressed as one system with the states (x, xN)
/// and the inputs (u, uN), so the average's residual comes beside each agent's.
Variables regressors(const Experiment& experiment, bool constant);
/// The experiment's feedback, for that system.
Matrix regressor_feedback(const Experiment& experiment);
/// The parts of zeta that those regressors hold, and the matrix that puts zeta in their order.
std::pair<Variables, Matrix> regressors_as_zeta(const Experiment& experiment, bool constant);

}  // namespace mflq
