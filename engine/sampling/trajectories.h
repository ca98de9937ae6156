#pragma once

#include <mflq/paths.h>

#include <functional>
#include <span>

#include "engine/sampling/stepper.h"
#include "engine/support/monitor.h"

namespace mflq {

/// Consecutive saved times of consecutive paths, as x[path][time][state] and u[path][time][input].
struct TrajectoryPiece {
  std::int64_t first_path;
  Index paths;
  Index first_time;
  Index times;
  std::span<const double> x;
  std::span<const double> u;
};

/// Receives pieces in any order, from several threads at once.
using TrajectorySink = std::function<void(const TrajectoryPiece&)>;

/// Simulates paths [first, first + count), where `first` is even, and hands them over in pieces
/// of bounded size. They are the very paths that the sampler sums.
void trace_paths(const Stepper& stepper, std::int64_t first, std::int64_t count, const TrajectorySink& sink,
                 const Monitor& monitor);

/// Those paths in memory.
Paths gather_paths(const Stepper& stepper, std::int64_t first, Index count, const Monitor& monitor);

/// The first `count` paths in memory, with z = (x, u) at each saved time as a column.
std::vector<Matrix> collect_paths(const Stepper& stepper, std::int64_t count, const Monitor& monitor = {});

}  // namespace mflq
