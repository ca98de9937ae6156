#pragma once

#include <mflq/problem.h>

#include "engine/random_streams.h"

namespace mflq {

/// An agent under u = -gain x + feedforward(t), and how to sample it.
struct Process {
  System system;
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

  [[nodiscard]] Index states() const { return gain.cols(); }
  [[nodiscard]] Index inputs() const { return gain.rows(); }
  [[nodiscard]] Index steps() const { return feedforward.cols() - 1; }
  [[nodiscard]] Index saved_times() const { return steps() / save_every + 1; }
  [[nodiscard]] bool paired() const { return sampling == Sampling::antithetic; }
};

/// The probe's frequencies, a row for each input: those given, or else those that the seed draws.
Matrix probe_frequencies(const Problem& problem);

/// amplitude * sum_j sin(w_j k dt) for k = 0 to steps, a row for each input.
Matrix probe_values(const Matrix& frequencies, double amplitude, double dt, Index steps);

/// A checked problem's agent and sampling settings, with no input yet.
Process idle_process(const Problem& problem);

/// The data-gathering agent of a checked problem.
Process exploration_process(const Problem& problem);

/// 0, spacing dt, 2 spacing dt, and so on.
Vector time_grid(Index count, std::int64_t spacing, double dt);

Vector initial_mean(const Initial& initial);
Matrix initial_covariance(const Initial& initial);

}  // namespace mflq
