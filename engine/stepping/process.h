#pragma once

#include <mflq/problem.h>

#include "engine/model/model.h"
#include "engine/random/path_stream.h"
#include "engine/statistics/experiment.h"
#include "engine/stepping/sampling_method.h"
#include "engine/support/time_grid.h"

namespace mflq {

/// The gains on an agent's own state and on its population's average, side by side, at a time.
using GainSchedule = std::function<Matrix(double time)>;

/// What a process has beyond independent agents under one gain.
struct Interaction {
  Index agents = 1;         ///< in a population
  GainSchedule gains = {};  ///< in place of the process's gain
  bool gains_vary = false;
  double probe_size = 0;  ///< the standard deviation of the knots of each agent's own probe
  Index probe_steps = 1;  ///< between its knots, which straight lines join
  /// Of a cohort: enough to share the work that each step does once for all. With fewer, few paths fill the
  /// lanes.
  Index fewest_layers = 8;
};

/// An agent under u = -gain x + feedforward(t), and how to sample it.
struct Process {
  Dynamics dynamics;
  Initial initial;
  Matrix gain;
  Matrix feedforward;  ///< a column for each time k dt, joined by straight lines
  double dt = 0;
  std::int64_t save_every = 1;
  Scheme scheme = Scheme::weak2;
  Sampling sampling = Sampling::independent;
  bool mirror_initial = false;
  std::int64_t seed = 0;
  Purpose purpose = Purpose::exploration;
  Increments increments = Increments::normal;
  std::optional<Interaction> interaction = {};  ///< set if agents are simulated population by population

  [[nodiscard]] Index states() const { return gain.cols(); }
  [[nodiscard]] Index inputs() const { return gain.rows(); }
  [[nodiscard]] Index steps() const { return feedforward.cols() - 1; }
  [[nodiscard]] Index saved_times() const { return steps() / save_every + 1; }
  [[nodiscard]] const SamplingMethod& method() const { return sampling_method(sampling); }
  /// Consecutive paths that make one independent sample.
  [[nodiscard]] Index bundle() const { return interaction ? interaction->agents : method().bundle; }
  /// Whether the noise comes at the start of a step, and not between two halves of the exact drift.
  [[nodiscard]] bool is_explicit() const { return scheme == Scheme::euler || dynamics.discrete; }
};

/// A checked problem's agent and sampling settings, with no input yet.
Process idle_process(const Problem& problem);

/// The data-gathering agent of a checked problem.
Process exploration_process(const Problem& problem);

/// How a checked problem explores, if that is by populations.
std::optional<Interaction> exploration_interaction(const Problem& problem);

/// What a learner may know about a process, but for its probe.
Experiment experiment_of(const Process& process);
/// The same with the probe, for the exploration of a checked problem.
Experiment exploration_experiment(const Problem& problem);
/// The regressors that the learning sums of a process need.
Variables regressors_of(const Process& process);
/// A process with all that those depend on, and no feedforward.
Process exploration_outline(const Problem& problem);

}  // namespace mflq
