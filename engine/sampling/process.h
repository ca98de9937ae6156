#pragma once

#include <mflq/problem.h>

#include "engine/model/model.h"
#include "engine/random/path_stream.h"
#include "engine/sampling/sampling_method.h"
#include "engine/support/time_grid.h"

namespace mflq {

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

  [[nodiscard]] Index states() const { return gain.cols(); }
  [[nodiscard]] Index inputs() const { return gain.rows(); }
  [[nodiscard]] Index steps() const { return feedforward.cols() - 1; }
  [[nodiscard]] Index saved_times() const { return steps() / save_every + 1; }
  [[nodiscard]] const SamplingMethod& method() const { return sampling_method(sampling); }
};

/// A checked problem's agent and sampling settings, with no input yet.
Process idle_process(const Problem& problem);

/// The data-gathering agent of a checked problem.
Process exploration_process(const Problem& problem);

}  // namespace mflq
