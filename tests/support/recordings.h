#pragma once

#include <cmath>

#include "algorithms/recording/cleaning.h"
#include "engine/support/linear_algebra.h"
#include "tests/support/problems.h"

// Recordings that are written down by hand, without the engine or a reader of logs.
namespace mflq::testing {

/// Each episode has a column (t, x, u) for each sample.
inline SurveyedRecording surveyed(const std::vector<Matrix>& episodes, Index states, bool held = true) {
  Recording recording{states,
                      episodes.front().rows() - 1 - states,
                      {},
                      [episodes](std::int64_t episode, std::int64_t first, Index count) {
                        return Matrix(episodes[episode].middleCols(first, count));
                      }};
  for (const Matrix& episode : episodes) recording.lengths.push_back(episode.cols());
  return {recording, survey_recording(recording, {}), held};
}

/// An episode of independent standard normal values. Its steps differ from 0.5 by up to the share `jitter`.
inline Matrix white_samples(Index variables, Index count, std::mt19937_64& random, double jitter = 0) {
  Matrix samples = random_matrix(1 + variables, count, random);
  samples(0, 0) = 0;
  for (Index k = 1; k < count; ++k) samples(0, k) = samples(0, k - 1) + 0.5 * (1 + jitter * std::sin(k));
  return samples;
}

/// Exact samples of dx = (-x + 2u + 0.5) dt, every 0.1, under a held input that takes one of `levels` even
/// values from -1 to 1 at random. Each step adds noise with the standard deviation `noise`.
inline Matrix lag_samples(Index count, std::uint64_t levels, double noise, std::mt19937_64& random) {
  const double decay = std::exp(-0.1);
  Matrix samples = random_matrix(3, count, random);
  double x = 0.5;
  for (Index k = 0; k < count; ++k) {
    const double u = 2 * static_cast<double>(random() % levels) / static_cast<double>(levels - 1) - 1;
    const double next = decay * x + (1 - decay) * (2 * u + 0.5) + noise * samples(1, k);
    samples(0, k) = 0.1 * static_cast<double>(k);
    samples(1, k) = x;
    samples(2, k) = u;
    x = next;
  }
  return samples;
}

}  // namespace mflq::testing
