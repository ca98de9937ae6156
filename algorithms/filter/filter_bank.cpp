#include "algorithms/filter/filter_bank.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace mflq {
namespace {

using kernels::kLanes;
using kernels::Reading;

kernels::FilterLayout layout_of(const SensorModel& model, const ScaledRecording& recording,
                                const StepRange& range) {
  const Index n = model.states();
  const Index m = recording.inputs();
  return {n, model.F.cols() - n + (recording.held() ? 0 : m), m + 1, std::ssize(model.channels),
          range.terms(model.F.leftCols(n))};
}

/// An excerpt as the kernel takes it.
struct StepList {
  Matrix past;
  Matrix drivers;
  Matrix extra_noise;
  std::vector<kernels::FilterStep> steps;

  StepList(const Excerpt& excerpt, bool held, const FilterSetting& setting, const StepRange& range,
           const kernels::FilterLayout& layout)
      : past(setting.past.values(excerpt)),
        drivers(layout.drivers, excerpt.size()),
        steps(excerpt.size() + 1) {
    const Index n = layout.n;
    Index unseen = n;
    std::array<bool, kernels::kMostFilterStates> seen{};
    for (Index k = -1; k < excerpt.size(); ++k) {
      kernels::FilterStep& step = steps[k + 1];
      step = {k < 0 ? 0 : excerpt.steps(k), 0, nullptr, nullptr, excerpt.x.col(k + 1).data(), {}};
      // A missing input is replaced by a recent value. If there is none, the step counts as a break.
      if (step.length > 0 && excerpt.input(k).hasNaN() && !has_recent_inputs(excerpt, k)) step.length = 0;
      if (step.length > 0 && !setting.past.has_earlier(excerpt, k)) step.length = 0;
      if (step.length > 0) {
        step.deviation = step.length - range.centre;
        set_drivers(excerpt, k, held, setting, step);
      } else {
        seen = {};
        unseen = n;
      }
      const bool is_scored = unseen == 0 && setting.past.has_later(excerpt, k);
      for (Index i = 0; i < n; ++i) {
        if (std::isnan(step.values[i])) continue;
        step.readings.at(i) = !seen.at(i) ? Reading::first : is_scored ? Reading::scored : Reading::unscored;
        if (!std::exchange(seen.at(i), true)) --unseen;
      }
    }
  }

  static bool has_recent_inputs(const Excerpt& excerpt, Index k) {
    constexpr Index kLongestStandIn = 3;
    for (Index j = 0; j < excerpt.inputs.rows(); ++j) {
      Index age = 0;
      while (age <= kLongestStandIn && std::isnan(excerpt.input(k - age)(j))) ++age;
      if (age > kLongestStandIn || !excerpt.is_unbroken(k - age, k)) return false;
    }
    return true;
  }

  void set_drivers(const Excerpt& excerpt, Index k, bool held, const FilterSetting& setting,
                   kernels::FilterStep& step) {
    const Index m = excerpt.inputs.rows();
    const auto input = [&](Index at) { return excerpt.filled_input(at).data(); };
    step.drivers = drivers.col(k).data();
    double* to = std::copy_n(input(k), m, drivers.col(k).data());
    *to++ = 1;
    to = std::copy_n(past.data() + k * past.rows(), past.rows(), to);
    for (Index j = 0; j < m; ++j) {
      if (!held) *to++ = (input(k + 1)[j] - input(k)[j]) / step.length;
      const bool is_missing =
          std::isnan(excerpt.input(k)(j)) || (!held && std::isnan(excerpt.input(k + 1)(j)));
      if (!is_missing && !setting.past.lacks(excerpt, k, j)) continue;
      const Vector effect = setting.unknown_input.col(j) * step.length;
      if (extra_noise.size() == 0) extra_noise.setZero(effect.size() * effect.size(), excerpt.size());
      extra_noise.col(k) += outer_products(effect, effect).reshaped();
      step.extra_noise = extra_noise.col(k).data();
    }
  }
};

}  // namespace

FilterBank::FilterBank(std::span<const SensorModel> models, const ScaledRecording& recording,
                       const FilterSetting& setting, bool shares_ramp)
    : recording_(recording),
      setting_(setting),
      range_(recording.source().survey),
      count_(std::ssize(models)),
      layout_(layout_of(models.front(), recording, range_)),
      models_(round_up(count_, kLanes) * layout_.size) {
  const Index n = layout_.n;
  std::vector<Matrix> ramps;
  if (shares_ramp && !recording.held()) {
    const Matrix& F = models.front().F;
    for (const StepFlow::Term& term : StepFlow(F.leftCols(n), range_.centre, layout_.terms).terms)
      ramps.emplace_back(term.ramp * Matrix(F.middleCols(n, recording.inputs())));
  }
  for (Index slot = 0; slot < round_up(count_, kLanes); ++slot)
    write_model(slot, models[slot < count_ ? slot : 0], ramps);
}

void FilterBank::write_model(Index slot, const SensorModel& model, const std::vector<Matrix>& ramps) {
  const Index n = layout_.n;
  double* to = &models_[slot / kLanes * layout_.size * kLanes + slot % kLanes];
  const auto write = [&to](const Matrix& M) {
    for (Index i = 0; i < M.rows(); ++i) {
      for (Index j = 0; j < M.cols(); ++j, to += kLanes) *to = M(i, j);
    }
  };
  const Matrix A = model.F.leftCols(n);
  const Matrix driven = model.F.rightCols(model.F.cols() - n);
  const StepFlow flow(A, range_.centre, layout_.terms);
  for (Index k = 0; k < layout_.terms; ++k) {
    const StepFlow::Term& term = flow.terms[k];
    const Matrix level = side_by_side(term.state, term.constant * driven);
    write(recording_.held()
              ? level
              : side_by_side(level, !ramps.empty()
                                        ? ramps[k]
                                        : Matrix(term.ramp * Matrix(driven.leftCols(recording_.inputs())))));
  }
  // The noise is evaluated and added at the middle of a step, and the flow then carries it to the end.
  const StepFlow::Term half = StepFlow(A, 0.5, 1).terms.front();
  Matrix to_middle = Matrix::Identity(n + layout_.noise_drivers, n + layout_.noise_drivers);
  to_middle.topRows(n) =
      side_by_side(half.state, half.constant * Matrix(driven.leftCols(layout_.noise_drivers)));
  for (const Matrix& G : model.channels) write(half.state * Matrix(G * to_middle));
  // Noise really enters at a time t from the middle, uniform with variance 1/12, and is multiplied by about I
  // + At. That adds A Sigma A' / 12, which is how noise in a velocity reaches its position within the step.
  const Matrix additive = congruence(model.additive.asDiagonal(), half.state.transpose());
  write(additive + congruence(additive, A.transpose()) / 12);
  write(model.sensor);
}

void FilterBank::run(std::span<const Excerpt> excerpts, Index length, bool with_trace,
                     const std::function<void(const Excerpt&, const Outcome&)>& visit) const {
  const kernels::FilterKernels kernels = kernels::best_filter_kernels();
  const Index n = layout_.n;
  const Index width = round_up(count_, kLanes);
  Buffer states(width * layout_.state_size);
  Buffer scratch(layout_.flow_size * kLanes);
  Buffer rows(2 * length * n * width);
  std::vector<double> trace(with_trace ? 2 * n * length : 0);
  for (const Excerpt& excerpt : excerpts) {
    const StepList list(excerpt, recording_.held(), setting_, range_, layout_);
    for (Index first = 0; first <= excerpt.size(); first += length) {
      const auto steps = std::span(list.steps).subspan(first, std::min(length, excerpt.size() + 1 - first));
      for (Index lane = 0; lane < width; lane += kLanes) {
        kernels.run(layout_, &models_[lane * layout_.size], &states[lane * layout_.state_size], steps.data(),
                    std::ssize(steps), {&rows[lane], width, with_trace && lane == 0 ? trace.data() : nullptr},
                    scratch.data());
      }
      Index scored = 0;
      for (const kernels::FilterStep& step : steps)
        scored += std::count(step.readings.begin(), step.readings.begin() + n, Reading::scored);
      visit(excerpt, {first - 1,
                      {rows.data(), count_, 2 * scored, Eigen::OuterStride<>(width)},
                      steps,
                      with_trace ? trace.data() : nullptr});
    }
  }
}

}  // namespace mflq
