#pragma once

#include <memory>
#include <span>

#include "engine/sampling/batch_pass.h"
#include "engine/stepping/process.h"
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

/// The paths of one process, whether independent or in populations.
class PathSource {
 public:
  PathSource() = default;
  PathSource(const PathSource&) = delete;
  PathSource& operator=(const PathSource&) = delete;
  virtual ~PathSource() = default;

  [[nodiscard]] virtual const Process& process() const = 0;
  /// Which variables the moments cover, and the reference path that is subtracted before they are summed.
  [[nodiscard]] virtual MomentFrame frame() const = 0;
  /// This source and `frame` must outlive the pass.
  [[nodiscard]] virtual std::unique_ptr<BatchPass> make_pass(const MomentFrame& frame,
                                                             const SummingPlan& plan,
                                                             const PassOrder& order) const = 0;
  /// Simulates paths [first, first + count), the same ones that a pass sums, and hands them to `sink` in
  /// pieces of bounded size. `first` must not fall inside an antithetic pair or a population.
  virtual void trace(std::int64_t first, std::int64_t count, const TrajectorySink& sink,
                     const Monitor& monitor) const = 0;
};

std::unique_ptr<PathSource> make_independent_source(Process process, const kernels::Kernels& kernels);
std::unique_ptr<PathSource> make_population_source(Process process, const kernels::Kernels& kernels);

inline std::unique_ptr<PathSource> make_source(Process process,
                                               const kernels::Kernels& kernels = kernels::best_kernels()) {
  const auto make = process.interaction ? make_population_source : make_independent_source;
  return make(std::move(process), kernels);
}

}  // namespace mflq
