#pragma once

#include <mflq/jobs.h>

#include "engine/sampling/trajectories.h"
#include "tests/support/problems.h"

namespace mflq::testing {

/// A problem's simulated paths, as a rig would log them.
inline std::vector<Episode> record(const Problem& problem) {
  std::vector<Episode> episodes;
  for (const Matrix& z :
       collect_paths(*make_source(exploration_process(problem)), problem.simulation.paths)) {
    episodes.push_back({time_grid(z.cols(), 1, problem.simulation.dt),
                        z.topRows(problem.system.B.rows()).transpose(),
                        z.bottomRows(problem.system.B.cols()).transpose()});
  }
  return episodes;
}

/// Adds white noise to each state, as a share of its spread in the first episode.
inline std::vector<Episode> with_sensor_noise(std::vector<Episode> episodes, double share) {
  const Matrix first = episodes.front().x;
  const Vector sizes =
      share * (first.rowwise() - first.colwise().mean()).colwise().norm() / std::sqrt(first.rows());
  std::mt19937_64 random(1);
  for (Episode& episode : episodes)
    episode.x += random_matrix(episode.x.rows(), episode.x.cols(), random) * sizes.asDiagonal();
  return episodes;
}

inline Learned learn_episodes(const std::vector<Episode>& episodes, const Problem& problem) {
  return learn(episodes, InputHold::linear, {format_problem(problem), "", {}}).learned.value_or(Learned{});
}

}  // namespace mflq::testing
