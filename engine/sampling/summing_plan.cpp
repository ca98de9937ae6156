#include "engine/sampling/summing_plan.h"

#include <algorithm>
#include <bit>

#include "engine/populations/cohort.h"

namespace mflq {
namespace {

constexpr std::int64_t kFirstBatch = 256;
constexpr std::int64_t kLargestBatch = 65536;
// A shorter path is mostly its start, where the states move faster than the pilot's averages show.
constexpr Index kFewStepsForDriftStrides = 1000;

double paths_in_a_batch(Index states, Index learning_work, Index steps) {
  // Rough multiply-adds in a full-grown batch: a second or two on one core.
  constexpr double kBatchWork = 4e10;
  return kBatchWork /
         (static_cast<double>(steps) * static_cast<double>(100 + 3 * states * states + learning_work));
}

/// Rough multiply-adds of the learning sums for one step; 0 if there are too many variables to have any.
Index learning_work(const Variables& zeta, Index noise_stride) {
  if (zeta.start(Part::one) > kernels::kMostLearningVariables) return 0;
  const kernels::LearningLayout layout{zeta.states(), zeta.size()};
  return 2 * layout.diffusion + layout.features * layout.diffusion_columns / noise_stride;
}

/// A guess at the noise's stride, which decides how long a path takes if there are many variables. The pilot
/// cannot be asked, since it is fitted to the first batch.
Index likely_noise_stride(const Process& process, const Variables& zeta, const kernels::Strides& limits) {
  // The pilot gives up strides at about this product of the step and the fastest rate.
  constexpr double kCoarse = 0.15;
  const Index usual = std::min(limits.noise, kernels::kBurst);
  if (process.purpose != Purpose::exploration || zeta.size() <= kFewVariables) return usual;
  const double rate =
      std::max(process.top_frequency, spectral_radius(process.dynamics.closed_loop(process.gain)));
  if (!(rate * process.dt <= kCoarse)) return 1;
  return limits.drift > 1 ? std::min(limits.noise, 4 * kernels::kBurst) : usual;
}

std::int64_t power_of_two(double wanted, std::int64_t least, std::int64_t most) {
  const double bounded = std::clamp(wanted, static_cast<double>(least), static_cast<double>(most));
  return static_cast<std::int64_t>(std::bit_floor(static_cast<std::uint64_t>(bounded)));
}

}  // namespace

Batch SummingPlan::batch_at(std::int64_t first) const {
  return {first, unit * power_of_two(static_cast<double>(first) / static_cast<double>(2 * unit), least_batch,
                                     largest_batch)};
}

std::optional<Batch> SummingPlan::take(Batch& remaining) const {
  if (remaining.count == 0) return std::nullopt;
  const Batch batch{remaining.first, std::min(batch_at(remaining.first).count, remaining.count)};
  remaining = {batch.end(), remaining.count - batch.count};
  return batch;
}

SummingPlan summing_plan(const Process& process, Index steps) {
  // Short paths need an instrument at every step. Folded sums also need a tile for each jackknife group.
  const bool has_strides = steps >= kernels::kBurst * kMostLearningGroups;
  // The learning kernel moves to another layer of a population after each burst, which ends any stride.
  const Index longest_noise = !has_strides ? 1 : process.interaction ? kernels::kBurst : kLongestStride;
  const Index drift = process.learning_stride.value_or(steps < kFewStepsForDriftStrides ? 1 : longest_noise);
  const kernels::Strides strides = strides_up_to(drift, longest_noise);
  const Variables zeta = regressors_of(process);
  // The learning sums' work counts even if they are not wanted, so that the moments' bits are the same.
  const auto batch_paths = [&](Index noise_stride) {
    return paths_in_a_batch(process.states(), learning_work(zeta, noise_stride), steps);
  };
  const double paths = batch_paths(likely_noise_stride(process, zeta, strides));
  if (process.interaction) {
    const Index unit = CohortShape(*process.interaction, process.method().bundle).paths();
    const auto size = static_cast<double>(unit);
    // Do not change this formula. A pilot uses at most the first batch, and a resumed run must get the same.
    const std::int64_t fewest =
        power_of_two(batch_paths(longest_noise) / size, 1, divide_up(kFirstBatch, unit));
    return {fewest, power_of_two(paths / size, fewest, divide_up(kLargestBatch, unit)), strides, unit};
  }
  const std::int64_t least = power_of_two(paths, kernels::kBlock / 2, kFirstBatch);
  return {least, power_of_two(paths, least, kLargestBatch), strides};
}

SummingPlan format_1_summing_plan(Index states, Index inputs, Index steps) {
  const Index d = states + inputs;
  // That format's learning sums ended where burst_squares now begins.
  const Index learning = d <= 24 ? kernels::LearningLayout{states, d}.burst_squares : 0;
  return {
      kFirstBatch, power_of_two(paths_in_a_batch(states, learning, steps), kFirstBatch, kLargestBatch), {}};
}

}  // namespace mflq
