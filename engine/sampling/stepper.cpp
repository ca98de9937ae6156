#include "engine/sampling/stepper.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <cmath>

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
      demand_{.seed = process_.seed,
              .purpose = process_.purpose,
              .initial = process_.initial.distribution == Distribution::fixed ? 0 : process_.states(),
              .uniform_initial = process_.initial.distribution == Distribution::uniform,
              .mirror_initial = process_.mirror_initial,
              .steps = process_.steps(),
              .increments = table_.rule().channels + table_.rule().additive,
              .signs = sign_count(table_.rule()),
              .draw_increments =
                  process_.increments == Increments::discrete ? kernels.draw_discrete : kernels.draw_normals,
              .draw_signs = kernels.draw_signs},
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

PathBlock Stepper::start(std::int64_t first, Index count) const {
  PathBlock block{.first = first,
                  .count = count,
                  .width = round_up(count, kBlock / 2),
                  .bundle = method_.bundle,
                  .x = make_rows(process_.states())};
  std::vector<double> variates(demand_.initial);
  for (Index offset = 0; offset < block.width; ++offset) {
    // Padding repeats the first bundle.
    const std::int64_t path = first + (offset < count ? offset : offset % method_.bundle);
    const std::int64_t stream = path / method_.bundle;
    const Index slot = block.slot_of(offset);
    set_stream(block.normals, slot, PathStream(process_.seed, process_.purpose, Draw::normals, stream));
    set_stream(block.signs, slot, PathStream(process_.seed, process_.purpose, Draw::signs, stream));
    method_.draw_initial(demand_, path, variates);
    for (Index i = 0; i < process_.states(); ++i) {
      double& x = block.x[i * kBlock + slot] = centre_(i);
      for (Index j = 0; j < demand_.initial; ++j) x += spread_(i, j) * variates[j];
    }
  }
  return block;
}

void Stepper::take_burst(PathBlock& block, kernels::History history, Index from, Index steps,
                         StepWorkspace& workspace, kernels::StepMoments& moments) const {
  method_.draw(demand_, from, steps, block, workspace);
  kernels_.advance(table_.rule(),
                   {history, steps, table_.offsets(from), workspace.normals.data(), workspace.signs.data(),
                    workspace.scratch.data()},
                   moments);
  if (moments.sums == nullptr) return;
  moments.reference += steps * moments.reference_stride;
  moments.sums += steps * (process_.states() + triangle_size(process_.states())) * kernels::kStepMomentGroups;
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
