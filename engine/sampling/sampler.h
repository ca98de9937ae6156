#pragma once

#include <memory>

#include "engine/sampling/batch_stream.h"
#include "engine/sampling/path_source.h"

namespace mflq {

/// Sums the paths of a process in parallel, with the same bits on any number of threads.
class Sampler {
 public:
  explicit Sampler(Process given, const kernels::Kernels& kernels = kernels::best_kernels());
  Sampler(const Sampler&) = delete;
  Sampler& operator=(const Sampler&) = delete;

  [[nodiscard]] const PathSource& source() const { return *source_; }
  [[nodiscard]] const Process& process() const { return source_->process(); }
  [[nodiscard]] const MomentFrame& frame() const { return frame_; }
  [[nodiscard]] const SummingPlan& plan() const { return plan_; }
  /// Adopts the plan that a resumed run began with. Throws InputError if it does not suit this process.
  void follow(SummingPlan plan);

  /// How many of a run's `paths` paths its pilot is fitted to. They are the first, all within the first
  /// batch.
  [[nodiscard]] std::int64_t pilot_paths(std::int64_t paths) const;
  /// The learning sums of those paths.
  [[nodiscard]] Vector pilot_sums(std::int64_t paths, const Pilot& pilot, const Monitor& monitor) const;

  /// Streams the sums of each batch that `batches` returns. Without a pilot there are no learning sums. This
  /// sampler and the pilot must outlive the stream.
  [[nodiscard]] std::unique_ptr<BatchStream> stream(std::function<std::optional<Batch>()> batches,
                                                    const std::optional<Pilot>& pilot, Monitor monitor) const;
  /// The same for all batches in a range of paths, which must start at a boundary between batches.
  [[nodiscard]] std::unique_ptr<BatchStream> stream(Batch range, const std::optional<Pilot>& pilot,
                                                    Monitor monitor) const;

  /// The sums of the first `paths` paths, rounded up to whole antithetic pairs or populations.
  [[nodiscard]] Sums sum_paths(std::int64_t paths, const std::optional<Pilot>& pilot,
                               const Monitor& monitor) const;

 private:
  std::unique_ptr<PathSource> source_;
  MomentFrame frame_;
  SummingPlan plan_;
};

}  // namespace mflq
