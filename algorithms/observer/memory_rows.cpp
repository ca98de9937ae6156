#include "algorithms/observer/memory_rows.h"

#include <algorithm>

#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

// A row is left out if filled values add more than this share to its noise's variance. Their error is random,
// and rare. The error of a wrong start comes in every run, and biases the fit, so less of it is allowed.
constexpr double kMostGapEffect = 0.5;
constexpr double kMostStartEffect = 0.1;
constexpr Index kLongestGapEffect = 256;

void start_memory(const EvenSample& sample, const SignalLayout& layout, LaguerreMemory memory,
                  Vector& regressors) {
  const Vector held = Vector::Map(sample.values, layout.count());
  for (Index section = 1; section <= memory.sections; ++section)
    regressors.segment(1 + section * layout.count(), layout.count()) = steady_gain(memory) * held;
}

bool has_gap(const EvenSample& sample, Index signals) {
  return std::any_of(sample.gaps, sample.gaps + signals, [](double gap) { return gap > 0; });
}

}  // namespace

void for_each_memory_row(const Signals& signals, LaguerreMemory memory, const RowScreen& screen,
                         const Monitor& monitor, const std::function<void(const MemoryRow&)>& visit) {
  const SignalLayout& layout = signals.layout;
  Vector regressors = Vector::Ones(regressor_count(layout, memory.sections));
  // The effect of filled values on this row and the coming ones, by age modulo its size.
  Vector effects(screen.gap_effect.cols() + 2);
  std::int64_t age = 0;
  std::int64_t number = 0;
  for_each_even_sample(signals, monitor, [&](const EvenSample& sample) {
    if (sample.begins_run) {
      age = 0;
      effects.setZero();
      start_memory(sample, layout, memory, regressors);
    } else {
      double& effect = effects(age % effects.size());
      const bool has_next = !has_gap(sample, layout.measured());
      visit({regressors, sample.values, age, number, has_next,
             has_next && effect <= kMostGapEffect && age >= screen.warm_up});
      effect = 0;
      advance_memory(memory, layout.count(), regressors.data() + 1);
      ++age;
    }
    ++number;
    std::copy_n(sample.values, layout.count(), regressors.data() + 1);
    for (Index i = 0; i < layout.count(); ++i) {
      if (sample.gaps[i] == 0) continue;
      effects(age % effects.size()) += 2 * kMostGapEffect;
      for (Index j = 0; j < screen.gap_effect.cols(); ++j)
        effects((age + 1 + j) % effects.size()) += sample.gaps[i] * screen.gap_effect(i, j);
    }
  });
}

Matrix gap_effect_on(const Predictor& predictor, const SignalLayout& layout, const RunSurvey& runs) {
  Matrix effect = Matrix::Zero(
      layout.count(), std::min(kLongestGapEffect, static_cast<Index>(2 * reach_of(predictor.memory))));
  for (Index signal = 0; signal < layout.count(); ++signal) {
    Vector impulse = Vector::Unit(predictor.theta.cols(), 1 + signal);
    for (Index j = 0; j < effect.cols(); ++j) {
      advance_memory(predictor.memory, layout.count(), impulse.data() + 1);
      impulse(1 + signal) = 0;
      for (Index i = 0; i < layout.outputs; ++i) {
        const double change = predictor.theta.row(i).dot(impulse);
        effect(signal, j) =
            std::max(effect(signal, j), change * change * runs.fill_variance(signal) / predictor.noise(i, i));
      }
    }
  }
  return effect;
}

std::int64_t warm_up_of(const Predictor& predictor, const SignalLayout& layout,
                        const Matrix& regressor_moments, std::int64_t most) {
  const Index size = layout.count() * predictor.memory.sections;
  // The start's error is the true sections minus those of a signal that has always had its present value.
  Matrix start_error = selector(1 + layout.count(), size, regressor_moments.cols());
  for (Index i = 0; i < size; ++i) start_error(i, 1 + i % layout.count()) = -steady_gain(predictor.memory);
  const Matrix error_moments = congruence(regressor_moments, start_error.transpose());
  const Matrix fading = memory_step(predictor.memory, layout.count()).rightCols(size);
  Matrix effect = predictor.theta.topRightCorner(layout.outputs, size).transpose();
  std::int64_t warm_up = 0;
  for (std::int64_t age = 0; age < std::min(most, static_cast<std::int64_t>(8 * reach_of(predictor.memory)));
       ++age) {
    const Matrix variance = congruence(error_moments, effect);
    for (Index i = 0; i < layout.outputs; ++i) {
      if (variance(i, i) > kMostStartEffect * predictor.noise(i, i)) warm_up = age + 1;
    }
    effect = inner_products(fading, effect);
  }
  return warm_up;
}

}  // namespace mflq
