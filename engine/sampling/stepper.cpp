#include "engine/sampling/stepper.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace mflq {

using kernels::kBlock;
using kernels::kBurst;

namespace {

// Fourth powers of anything smaller, summed over any number of paths, are still finite.
constexpr double kLargestState = 1e60;

void set_stream(kernels::Streams& streams, Index slot, const PathStream& stream) {
  streams.state[slot] = stream.current_state();
  streams.increment[slot] = stream.current_increment();
}

}  // namespace

Stepper::Stepper(Process process, const kernels::Kernels& kernels)
    : process_(std::move(process)),
      method_(process_.method()),
      kernels_(kernels),
      table_(process_),
      negated_gain_(-process_.gain),
      centre_(initial_mean(process_.initial)),
      spread_(process_.initial.distribution == Distribution::uniform
                  ? Matrix((process_.initial.high - process_.initial.low).asDiagonal())
                  : covariance_factor(initial_covariance(process_.initial))) {}

StepWorkspace Stepper::make_workspace() const {
  const kernels::StepRule rule = table_.rule();
  return {make_rows((kBurst + 1) * (rule.states + process_.inputs())),
          make_rows(kBurst * (rule.channels + rule.additive) + 1), make_rows(kBurst * sign_count(rule) + 1),
          make_rows(scratch_rows(rule))};
}

void Stepper::draw_initial_state(std::int64_t stream, bool mirrored, double* slot) const {
  const Index n = process_.states();
  for (Index i = 0; i < n; ++i) slot[i * kBlock] = centre_(i);
  if (process_.initial.distribution == Distribution::fixed) return;
  PathStream random(process_.seed, process_.purpose, Draw::initial_state, stream);
  const double sign = mirrored ? -1 : 1;
  for (Index j = 0; j < n; ++j) {
    if (process_.initial.distribution == Distribution::uniform) {
      slot[j * kBlock] += sign * spread_(j, j) * (random.uniform() - 0.5);
      continue;
    }
    const double radius = std::sqrt(-2 * std::log(random.uniform()));
    const double normal = sign * radius * std::cos(2 * std::numbers::pi * random.uniform());
    for (Index i = 0; i < n; ++i) slot[i * kBlock] += spread_(i, j) * normal;
  }
}

PathBlock Stepper::start(std::int64_t first, Index count) const {
  PathBlock block{.first = first,
                  .count = count,
                  .width = round_up(count, kBlock / 2),
                  .bundle = method_.bundle,
                  .x = make_rows(process_.states())};
  for (Index offset = 0; offset < block.width; ++offset) {
    // Padding repeats the first bundle.
    const auto [stream, mirrored] =
        method_.origin(first + (offset < count ? offset : offset % method_.bundle), process_.mirror_initial);
    const Index slot = block.slot_of(offset);
    set_stream(block.normals, slot, PathStream(process_.seed, process_.purpose, Draw::normals, stream));
    set_stream(block.signs, slot, PathStream(process_.seed, process_.purpose, Draw::signs, stream));
    draw_initial_state(stream, mirrored, &block.x[slot]);
  }
  return block;
}

void Stepper::take_burst(PathBlock& block, kernels::History history, Index from, Index steps,
                         StepWorkspace& workspace) const {
  const kernels::StepRule rule = table_.rule();
  method_.draw(kernels_, {steps * (rule.channels + rule.additive), steps * sign_count(rule)}, block,
               workspace);
  kernels_.advance(rule, history, steps, table_.offsets(from), workspace.normals.data(),
                   workspace.signs.data(), workspace.scratch.data());
}

void Stepper::fill_inputs(kernels::History history, Index from, Index frames) const {
  kernels_.apply_gain(process_.states(), negated_gain_.data(), history, frames,
                      process_.feedforward.col(from).data());
}

void Stepper::require_bounded(const PathBlock& block, Index step) const {
  if (Vector::MapAligned(block.x.data(), std::ssize(block.x)).norm() <= kLargestState) return;
  for (Index i = 0; i < process_.states(); ++i) {
    for (Index path = 0; path < block.count; ++path) {
      if (std::abs(block.x[i * kBlock + block.slot_of(path)]) <= kLargestState) continue;
      const char* remedy =
          process_.purpose != Purpose::exploration
              ? "The agents grow under the policy. If a discount allows that, shorten population.horizon; "
                "otherwise learn it from more or better data."
          : process_.scheme == Scheme::euler
              ? "Reduce simulation.dt or use the weak2 scheme if the system is stiff; otherwise set a "
                "stabilizing exploration.K0 or a shorter simulation.duration."
              : "Set a stabilizing exploration.K0 or a shorter simulation.duration, or reduce simulation.dt "
                "if the noise is strong.";
      throw Diverged(fmt::format("The simulation diverged: state {} of path {} passed {:g} by t = {:.4g}. {}",
                                 i + 1, block.first + path, kLargestState,
                                 static_cast<double>(step) * process_.dt, remedy));
    }
  }
}

}  // namespace mflq
