#include "engine/sampling/sampler.h"

#include <algorithm>

namespace mflq {

Sampler::Sampler(Process given, const kernels::Kernels& kernels)
    : source_(make_source(std::move(given), kernels)),
      frame_(source_->frame()),
      plan_(summing_plan(process(), process().steps())) {}

void Sampler::follow(SummingPlan plan) {
  plan.unit = plan_.unit;
  if (plan.least_batch * plan.unit < kernels::kBlock / 2 ||
      (process().interaction && std::max(plan.longest.drift, plan.longest.noise) > kernels::kBurst))
    throw InputError("The file's batches do not suit its problem, so it is damaged. Start a new run.");
  plan_ = plan;
}

std::int64_t Sampler::pilot_paths(std::int64_t paths) const {
  const std::int64_t wanted =
      std::min(round_up(divide_up(kPilotTransitions, process().steps()), 32), plan_.batch_at(0).count);
  return round_up(std::min(paths, wanted), frame_.bundle);
}

Vector Sampler::pilot_sums(std::int64_t paths, const Pilot& pilot, const Monitor& monitor) const {
  // A pilot needs no jackknife groups. With a stride of 1 it has them all the same, because the rounding of
  // earlier releases depends on that.
  const PassOrder order{.batch = {0, pilot_paths(paths)},
                        .pilot = &pilot,
                        .with_moments = false,
                        .with_groups = pilot.strides.drift == 1};
  std::unique_ptr<BatchPass> pass = source_->make_pass(frame_, plan_, order);
  Sums sums;
  BatchStream([&] { return std::move(pass); }, 0, monitor.quiet()).next(sums);
  return sums.learning.rowwise().sum();
}

std::unique_ptr<BatchStream> Sampler::stream(std::function<std::optional<Batch>()> batches,
                                             const std::optional<Pilot>& pilot, Monitor monitor) const {
  const Index learning = pilot ? pilot->layout().size * learning_groups(pilot->variables.size()) : 0;
  return std::make_unique<BatchStream>(
      [this, batches = std::move(batches), weights = pilot ? &*pilot : nullptr] {
        const std::optional<Batch> batch = batches();
        return batch ? source_->make_pass(frame_, plan_, {*batch, weights}) : nullptr;
      },
      8 * (frame_.time.size() * frame_.entries() * frame_.groups() + learning), std::move(monitor));
}

std::unique_ptr<BatchStream> Sampler::stream(Batch range, const std::optional<Pilot>& pilot,
                                             Monitor monitor) const {
  return stream([this, range]() mutable { return plan_.take(range); }, pilot, std::move(monitor));
}

Sums Sampler::sum_paths(std::int64_t paths, const std::optional<Pilot>& pilot, const Monitor& monitor) const {
  const std::unique_ptr<BatchStream> batches =
      stream(Batch{0, round_up(paths, frame_.bundle)}, pilot, monitor);
  Sums total;
  for (Sums part; batches->next(part);) total.absorb(part);
  return total;
}

}  // namespace mflq
