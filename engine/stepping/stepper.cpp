#include "engine/stepping/stepper.h"

namespace mflq {

using kernels::kBlock;
using kernels::kBurst;

Stepper::Stepper(Process process, const kernels::Kernels& kernels)
    : process_(std::move(process)),
      method_(process_.method()),
      kernels_(kernels),
      table_(process_),
      starter_(process_, kernels, table_.rule().channels + table_.rule().additive, sign_count(table_.rule())),
      negated_gain_(-process_.gain) {}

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
  // Padding slots simulate copies of the block's first path or pair.
  for (Index offset = 0; offset < block.width; ++offset)
    starter_.start(first + (offset < count ? offset : offset % method_.bundle), block.slot_of(offset), block);
  return block;
}

void Stepper::take_burst(PathBlock& block, const kernels::History& history, const double* start, Index from,
                         Index steps, StepWorkspace& workspace, kernels::StepMoments& moments) const {
  const bool kernel_draws =
      process_.increments == Increments::discrete && method_.draws_plainly && starter_.demand().signs == 0;
  if (!kernel_draws) method_.draw(starter_.demand(), from, steps, block, workspace);
  kernels_.advance(
      table_.rule(),
      {history, start, steps, table_.offsets(from), workspace.normals.data(), workspace.signs.data(),
       workspace.scratch.data(), kernel_draws ? &block.normals : nullptr},
      moments);
  if (moments.sums == nullptr) return;
  moments.reference += steps * moments.reference_pitch;
  moments.sums += steps * (process_.states() + triangle_size(process_.states())) * kernels::kStepMomentGroups;
}

void Stepper::fill_inputs(kernels::History history, Index from, Index frames) const {
  kernels_.apply_gain(process_.states(), negated_gain_.data(), history, frames,
                      process_.feedforward.col(from).data());
}

void Stepper::require_bounded(const PathBlock& block, Index step) const {
  mflq::require_bounded(process_, block, step, [&block](Index slot) {
    const Index per_member = block.width / block.bundle;
    const Index path = slot % per_member * block.bundle + slot / per_member;
    return slot < block.width && path < block.count ? block.first + path : -1;
  });
}

}  // namespace mflq
