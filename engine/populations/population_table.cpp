#include "engine/populations/population_table.h"

#include <algorithm>
#include <utility>

namespace mflq {
namespace {

RowMatrix stage_of(const StepMaps* before, const Matrix& gain, const StepMaps& step) {
  const Index n = gain.cols();
  const Index driven = gain.rows() + 1;
  const Index width = n + 3 * driven;
  const Matrix x =
      before != nullptr ? Matrix(before->to_end * selector(0, n + 2 * driven, width)) : selector(0, n, width);
  const Matrix operands = stacked(x, selector(n + driven, 2 * driven, width));
  Matrix rows = stacked(stacked(x, selector(n + driven, gain.rows(), width) - Matrix(gain * x)),
                        step.to_middle * operands);
  for (const Matrix& noise : step.noise) rows = stacked(rows, noise * operands);
  return rows;
}

}  // namespace

PopulationTable::PopulationTable(const Process& process)
    : channels_(process),
      rule_{.states = process.states(),
            .own = channels_.own,
            .common = std::ssize(channels_.multiplicative) - channels_.own,
            .own_additive = channels_.own_additive,
            .common_additive = channels_.additive.cols() - channels_.own_additive,
            .second_order = !process.is_explicit() && !channels_.multiplicative.empty(),
            .has_areas = false,
            .is_averaged = false,
            .share = 1 / static_cast<double>(process.agents()),
            .slopes = nullptr,
            .additive = nullptr} {
  const bool varies = process.interaction && process.interaction->gains_vary;
  PopulationStep now = population_step(process, channels_, 0);
  PopulationStep before = now;
  for (Index k = 0; k <= (varies ? process.steps() : 0); ++k) {
    if (k > 0)
      before = std::exchange(now, population_step(process, channels_, std::min(k, process.steps() - 1)));
    const auto [own, total] = population_gains(process, static_cast<double>(k));
    fresh_.push_back({stage_of(nullptr, own, now.deviation), stage_of(nullptr, total, now.average)});
    joined_.push_back(
        {stage_of(&before.deviation, own, now.deviation), stage_of(&before.average, total, now.average)});
    Matrix of_own(0, process.states());
    Matrix of_average = of_own;
    for (std::size_t j = 0; j < now.average.slopes.size(); ++j) {
      of_own = stacked(of_own, now.deviation.slopes[j]);
      of_average = stacked(of_average, now.average.slopes[j] - now.deviation.slopes[j]);
    }
    rule_.is_averaged = rule_.is_averaged || (rule_.second_order && !of_average.isZero(0));
    slopes_.emplace_back(0.5 * stacked(of_own, of_average));
  }
  rule_.has_areas = rule_.is_averaged || (rule_.second_order && process.dynamics.channels.size() > 1);
}

kernels::NoiseRule PopulationTable::rule(Index step) const {
  kernels::NoiseRule rule = rule_;
  rule.slopes = slopes_[std::min(step, std::ssize(slopes_) - 1)].data();
  rule.additive = channels_.additive.data();
  return rule;
}

}  // namespace mflq
