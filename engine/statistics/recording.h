#pragma once

#include <mflq/problem.h>

#include <functional>
#include <map>

#include "engine/statistics/experiment.h"
#include "engine/statistics/sample_origins.h"

namespace mflq {

/// Recorded episodes, read on demand. A sample is (t, x, u), with t increasing within an episode. A state or
/// an input that is missing is NaN.
struct Recording {
  Index states = 0;
  Index inputs = 0;
  std::vector<std::int64_t> lengths;  ///< samples in each episode
  /// Samples [first, first + count) of an episode, as columns. May be called from several threads.
  std::function<Matrix(std::int64_t episode, std::int64_t first, Index count)> read;
  SampleOrigins origins = {};
  bool discrete = false;  ///< the model is in discrete time, with one step for each sample
  /// For each episode, the population that it ran in; empty unless they were declared to interact.
  std::vector<std::int64_t> populations = {};
  /// Set where the states and inputs include a population's averages, in the order of `regressors`.
  Coupling coupling = {};
  /// If `coupling` is set: the tick of each episode's first sample, on the clock that its population shares.
  std::vector<std::int64_t> clock_start = {};
  /// For each episode whose first step of the input is logged as two rows at one time: the old input.
  std::map<std::int64_t, Vector> inputs_before = {};
  /// A point z = (x, u) that is known to be an equilibrium, so that no offset need be fitted; or empty.
  Vector rest = {};
  /// What the log calls an agent's own states and inputs; may be empty.
  VariableNames names = {};

  /// Whether these are independent agents in continuous time.
  [[nodiscard]] bool has_paper_dynamics() const { return !discrete && populations.empty(); }
  /// The numbers of states and inputs without the population's averages.
  [[nodiscard]] Index own_states() const { return coupling.interacts() ? states / 2 : states; }
  [[nodiscard]] Index own_inputs() const { return coupling.mean_input ? inputs / 2 : inputs; }
  [[nodiscard]] double model_time(double step) const { return discrete ? 1 : step; }
};

/// Consecutive transitions of one episode: from sample `first` to sample `first + transitions`.
struct Segment {
  std::int64_t episode;
  std::int64_t first;
  Index transitions;
};

/// All transitions, in order, in segments of at most `length`.
std::vector<Segment> cut_segments(const Recording& recording, Index length);
/// The name of entry i of z, such as "x2", "angle" or "the average of u1".
std::string variable_name(const Recording& recording, Index i);
/// The same for state i, but "state 2" if the log has no name for it.
std::string state_in_words(const Recording& recording, Index i);
/// A recording that reads from a copy in memory, if that takes at most 16 MiB; otherwise the argument itself.
Recording cached_if_small(Recording recording);

}  // namespace mflq
