#pragma once

#include <mflq/problem.h>

#include "engine/model/model.h"
#include "engine/random/path_stream.h"
#include "engine/statistics/experiment.h"
#include "engine/stepping/sampling_method.h"
#include "engine/support/time_grid.h"

namespace mflq {

/// The matrix [K Ks] at a time, for u = -K x - Ks xN + feedforward, where xN is the population's average.
using GainSchedule = std::function<Matrix(double time)>;

/// The settings of a process that is simulated by populations. Each agent may have a probe of its own, which
/// joins independent normal values, the knots, by straight lines.
struct Interaction {
  Index agents = 1;         ///< in a population
  GainSchedule gains = {};  ///< if set, replaces Process::gain
  bool gains_vary = false;
  double probe_size = 0;  ///< the standard deviation of a knot; 0 for no such probe
  Index probe_steps = 1;  ///< steps from one knot to the next
  /// The fewest layers that a cohort gets, if there are that many agents (see CohortShape). More layers share
  /// the work that a step does once for the whole cohort; with fewer, it takes fewer paths to fill a cohort.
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
  double top_frequency = 0;                     ///< of an exploration's probe; 0 without one
  std::optional<Index> learning_stride = {};    ///< see Simulation
  VariableNames names = {};                     ///< for messages

  [[nodiscard]] Index states() const { return gain.cols(); }
  [[nodiscard]] Index inputs() const { return gain.rows(); }
  [[nodiscard]] Index steps() const { return feedforward.cols() - 1; }
  [[nodiscard]] Index saved_times() const { return steps() / save_every + 1; }
  [[nodiscard]] const SamplingMethod& method() const { return sampling_method(sampling); }
  /// In a population; 1 for independent paths.
  [[nodiscard]] Index agents() const { return interaction ? interaction->agents : 1; }
  /// Consecutive paths that make one independent sample: a path or a population, or an antithetic pair of
  /// them.
  [[nodiscard]] Index bundle() const { return agents() * method().bundle; }
  /// Whether the noise comes at the start of a step, and not between two halves of the exact drift.
  [[nodiscard]] bool is_explicit() const { return scheme == Scheme::euler || dynamics.discrete; }
};

/// A checked problem's agent and sampling settings, with no input yet.
Process idle_process(const Problem& problem);
/// The data-gathering agent of a checked problem.
Process exploration_process(const Problem& problem);
/// What a learner may know about a process.
Experiment experiment_of(const Process& process);
/// The Experiment of a checked problem's exploration.
Experiment exploration_experiment(const Problem& problem);
/// The regressors that the learning sums of a process need.
Variables regressors_of(const Process& process);
/// exploration_process without the feedforward, which experiment_of and regressors_of do not need.
Process exploration_outline(const Problem& problem);

}  // namespace mflq
