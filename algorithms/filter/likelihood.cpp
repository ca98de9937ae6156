#include "algorithms/filter/likelihood.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numbers>
#include <utility>

#include "engine/statistics/gram_sums.h"

namespace mflq {
namespace {

constexpr Index kStepsAtOnce = 32;

double misfit_of(const FilterBank::Outcome& outcome, Index model) {
  // One logarithm serves this many variances, whose product stays within a double's range.
  constexpr Index kFactors = 8;
  double sum = 0;
  double product = 1;
  for (Index column = 0; column < outcome.columns.cols(); column += 2) {
    const double innovation = outcome.columns(model, column);
    const double variance = outcome.columns(model, column + 1);
    if (!(variance > 0)) return std::nan("");
    sum += innovation * innovation / variance;
    product *= variance;
    if (column / 2 % kFactors == kFactors - 1) sum += std::log(std::exchange(product, 1));
  }
  return sum + std::log(product);
}

/// Sums the score and the Fisher information. Let e and s be model 0's innovation and variance, and let de
/// and ds list every other model's differences from them. Each reading adds the outer products of two rows,
///     (e, de) / sqrt(s)    and    (1 - e^2 / s, ds / s) / sqrt(2).
/// Below its first entry, column 0 of the sum is then the score, e de / s + (1 - e^2 / s) ds / (2s). The
/// remaining square is the information, de de' / s + ds ds' / (2s^2). The caller divides by the differences.
void add_differences(const FilterBank::Outcome& outcome, GramSums& sums) {
  for (Index column = 0; column < outcome.columns.cols(); column += 2) {
    const auto innovations = outcome.columns.col(column).array();
    const auto variances = outcome.columns.col(column + 1).array();
    const double scale = 1 / std::sqrt(variances(0));
    const double residual = innovations(0) * scale;
    auto of_mean = sums.next_row();
    of_mean = (innovations - innovations(0)) * scale;
    of_mean(0) = residual;
    auto of_variance = sums.next_row();
    of_variance = (variances - variances(0)) * (scale * scale / std::numbers::sqrt2);
    of_variance(0) = (1 - residual * residual) / std::numbers::sqrt2;
  }
}

/// The finite differences: small enough for the filter to respond linearly, yet far above rounding.
Vector difference_sizes(const SensorModel& model) {
  constexpr double kDrift = 1e-8;
  constexpr double kRelative = 1e-6;
  Vector process = model.additive + 1e-3 * model.sensor;
  for (const Matrix& G : model.channels) process += G.rowwise().squaredNorm();
  SensorModel sizes = model;
  sizes.F.setConstant(kDrift);
  sizes.additive = kRelative * process;
  sizes.sensor = kRelative * (model.sensor + process);
  for (Matrix& G : sizes.channels) G = (kRelative * process.cwiseSqrt()).replicate(1, G.cols());
  return sizes.parameters();
}

}  // namespace

Vector misfits(std::span<const SensorModel> models, const ScaledRecording& recording,
               const FilterSetting& setting, const Monitor& monitor) {
  const FilterBank bank(models, recording, setting, false);
  Vector total = Vector::Zero(std::ssize(models));
  recording.for_each_task(
      monitor,
      [&](const std::vector<Excerpt>& excerpts) {
        Vector sums = Vector::Zero(total.size());
        bank.run(excerpts, kStepsAtOnce, false, [&](const Excerpt&, const FilterBank::Outcome& outcome) {
          for (Index model = 0; model < sums.size(); ++model) sums(model) += misfit_of(outcome, model);
        });
        return sums;
      },
      [&](const Vector& sums) { total += sums; });
  return total.array().isFinite().select(total, std::numeric_limits<double>::infinity());
}

MisfitSlope misfit_slope(const SensorModel& model, const std::vector<Index>& free,
                         const ScaledRecording& recording, const FilterSetting& setting,
                         const Monitor& monitor) {
  const Index count = std::ssize(free);
  const Vector differences = rows_of(difference_sizes(model), free);
  std::vector<SensorModel> models{model};
  const Vector parameters = model.parameters();
  for (Index i = 0; i < count; ++i)
    models.push_back(
        model.with_parameters(parameters + differences(i) * Vector::Unit(parameters.size(), free[i])));
  const FilterBank bank(models, recording, setting, true);
  // The groups take short runs of steps in turn. With one long span each, a transient that holds most of the
  // information would fall into one or two, whose scatter says little.
  constexpr Index kLeastRunsInGroup = 8;
  const Index length =
      std::clamp<Index>(recording.transitions() / (kLeastRunsInGroup * kScoreGroups), 1, kStepsAtOnce);
  const MisfitSlope zero{0, Matrix::Zero(count, count), Matrix::Zero(count, kScoreGroups)};
  MisfitSlope total = zero;
  recording.for_each_task(
      monitor,
      [&](const std::vector<Excerpt>& excerpts) {
        MisfitSlope part = zero;
        GramSums sums(count + 1);
        bank.run(excerpts, length, false, [&](const Excerpt& excerpt, const FilterBank::Outcome& outcome) {
          part.misfit += misfit_of(outcome, 0);
          add_differences(outcome, sums);
          const Index group = (excerpt.index + outcome.first + 1) / length % kScoreGroups;
          part.scores.col(group) += sums.take_leading(1).bottomRows(count);
        });
        part.information = sums.total().bottomRightCorner(count, count);
        return part;
      },
      [&](const MisfitSlope& part) {
        total.misfit += part.misfit;
        total.information += part.information;
        total.scores += part.scores;
      });
  const Vector inverse = differences.cwiseInverse();
  return {total.misfit, scale_both(inverse, total.information, inverse), scale_rows(inverse, total.scores)};
}

Tracker filter_tracker(const SensorModel& model, const ScaledRecording& recording,
                       const FilterSetting& setting) {
  struct Owner {
    ScaledRecording recording;
    FilterSetting setting;
    std::optional<FilterBank> bank;
  };
  const auto owner = std::make_shared<Owner>(Owner{recording, setting, {}});
  const FilterBank& bank = owner->bank.emplace(std::span(&model, 1), owner->recording, owner->setting, false);
  return [owner, &bank](const Excerpt& excerpt) {
    const Index n = excerpt.x.rows();
    const Matrix unknown = Matrix::Constant(n, excerpt.size() + 1, std::nan(""));
    Tracked tracked{unknown, unknown.leftCols(excerpt.size()), Matrix::Zero(n, excerpt.size()),
                    Matrix::Zero(n, excerpt.size() + 1)};
    Index unseen = n;
    bank.run(std::span(&excerpt, 1), kStepsAtOnce, true,
             [&](const Excerpt&, const FilterBank::Outcome& outcome) {
               Index column = 0;
               for (Index index = 0; index < std::ssize(outcome.steps); ++index) {
                 const kernels::FilterStep& step = outcome.steps[index];
                 const Index k = outcome.first + index;
                 unseen = (step.length > 0 ? unseen : n) -
                          std::count(step.readings.begin(), step.readings.end(), kernels::Reading::first);
                 if (unseen == 0) tracked.state.col(k + 1) = Vector::Map(outcome.trace + 2 * n * index, n);
                 if (unseen == 0)
                   tracked.memory.col(k + 1) = Vector::Map(outcome.trace + 2 * n * index + n, n);
                 for (Index i = 0; i < n; ++i) {
                   if (step.readings.at(i) != kernels::Reading::scored) continue;
                   tracked.residual(i, k) = outcome.columns(0, column++);
                   tracked.weight(i, k) = 1 / outcome.columns(0, column++);
                 }
               }
             });
    return tracked;
  };
}

}  // namespace mflq
