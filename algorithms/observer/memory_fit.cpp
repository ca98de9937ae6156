#include "algorithms/observer/memory_fit.h"

#include <cmath>

#include "algorithms/observer/low_order.h"
#include "algorithms/observer/start_projection.h"
#include "engine/random/normal_quantile.h"
#include "engine/random/path_stream.h"
#include "engine/statistics/gram_sums.h"

namespace mflq {
namespace {

constexpr Index kModelDraws = 200;
// Rows are dealt in turn into so many sums, whose scatter gives the fit's error. It is a prime, so that no
// periodic probe keeps step with it.
constexpr Index kScoreSums = 509;
// A part of the log may not excite everything, as the end of a step test does not. So each part also gets
// this share of the whole log's sums, which holds it to the whole fit where it knows nothing.
constexpr double kShareOfWhole = 0.1;
// If a signal's level differs widely between the parts, that share outweighs what a part does know. It then
// gets only this one, provided that its own data clearly ask for that.
constexpr double kLeastShareOfWhole = 1e-4;

/// The Gram matrices of each third of the log, each split by whether the first output is above its average.
std::vector<Matrix> cell_sums(const Signals& signals, const RunSurvey& runs, LaguerreMemory memory,
                              const RowScreen& screen, const Monitor& monitor) {
  const Index measured = signals.layout.measured();
  std::vector<GramSums> cells(6, GramSums(regressor_count(signals.layout, memory.sections) + measured));
  for_each_memory_row(signals, memory, screen, monitor, [&](const MemoryRow& row) {
    const int level = row.regressors(1) > signals.survey.mean(0) ? 1 : 0;
    if (row.is_usable) row.copy_to(cells[2 * third_of(row, runs) + level].next_row().data(), measured);
  });
  std::vector<Matrix> grams;
  grams.reserve(cells.size());
  for (GramSums& cell : cells) grams.push_back(cell.total());
  return grams;
}

struct Scores {
  Matrix sums;         ///< of regressor times residual, a column for each sum, with one output after another
  double squares = 0;  ///< of the residuals in units of their noise, as are the next
  double fourth_powers = 0;
};

/// Each residual is taken as it would be if its row had been left out of the fit. So the errors allow for
/// noise whose size varies, and for a few rows that carry much of the information.
Scores score_sums(const Signals& signals, const Predictor& fit, const std::vector<Index>& columns,
                  const Matrix& inverse_normal, const RowScreen& screen, const Monitor& monitor) {
  constexpr double kMostLeverage = 0.9;
  const Index k = std::ssize(columns);
  const Index outputs = signals.layout.outputs;
  Scores scores{Matrix::Zero(k * outputs, kScoreSums)};
  Vector used(k);
  for_each_memory_row(signals, fit.memory, screen, monitor, [&](const MemoryRow& row) {
    if (!row.is_usable) return;
    for (Index i = 0; i < k; ++i) used(i) = row.regressors(columns[i]);
    const double leverage = std::clamp(used.dot(inverse_normal * used), 0.0, kMostLeverage);
    for (Index i = 0; i < outputs; ++i) {
      const double residual = row.next[i] - fit.theta.row(i).dot(row.regressors);
      scores.sums.col(row.number % kScoreSums).segment(i * k, k) += residual / (1 - leverage) * used;
      const double square = residual * residual / fit.noise(i, i);
      scores.squares += square;
      scores.fourth_powers += square * square;
    }
  });
  return scores;
}

Matrix standard_normals(Index rows, Index columns, PathStream& random) {
  Matrix normals(rows, columns);
  for (double& value : normals.reshaped())
    value = normal_quantile()(static_cast<std::uint32_t>(random() >> 32));
  return normals;
}

void add_draws(MemoryFit& fit, const Signals& signals, const MemoryRegression& whole,
               const MemoryRegression& informative, const Predictor& longer, const RowScreen& screen,
               double few_pieces, std::int64_t stream, const Monitor& monitor) {
  const Index outputs = signals.layout.outputs;
  const std::vector<Index> columns = whole.columns(longer.memory.sections, 0, signals.layout.count());
  const Index k = std::ssize(columns);
  const Matrix inverse_normal = inverse(whole.normal_matrix(columns));
  const Scores scores = score_sums(signals, longer, columns, inverse_normal, screen, monitor);
  fit.noise_error = std::sqrt(std::max(0.0, scores.fourth_powers / (scores.squares * scores.squares) -
                                                1 / (whole.gram()(0, 0) * static_cast<double>(outputs))));
  PathStream random(0, Purpose::study, Draw::auxiliary, stream);
  const Matrix drawn = std::sqrt(signals.dependence * few_pieces) *
                       outer_products(scores.sums, standard_normals(kModelDraws, kScoreSums, random));
  // A direction that the data do not excite at all has no score. It is as uncertain as the penalty alone
  // leaves it.
  const Vector unexcited = whole.penalty(columns).cwiseSqrt();
  const Vector noise = longer.noise.diagonal().head(outputs).cwiseSqrt();
  // Zero unless some of the sums are not informative.
  const Matrix widening =
      covariance_factor(symmetric_part(inverse(informative.normal_matrix(columns)) - inverse_normal));
  for (Index draw = 0; draw < kModelDraws; ++draw) {
    const Matrix score = drawn.col(draw).reshaped(k, outputs) +
                         scale_both(unexcited, standard_normals(k, outputs, random), noise);
    const Matrix change = inner_products(inverse_normal, score) +
                          widening * scale_columns(standard_normals(widening.cols(), outputs, random), noise);
    Predictor& model = fit.draws.emplace_back(longer);
    for (Index i = 0; i < k; ++i) model.theta.col(columns[i]).head(outputs) += change.row(i).transpose();
  }
}

/// Its theta has a row for each control, which is regressed on all but the controls' present values.
Predictor fit_controls(const Signals& signals, const MemoryRegression& whole, LaguerreMemory memory) {
  const SignalLayout& layout = signals.layout;
  const std::vector<Index> controls = index_range(1 + layout.measured(), layout.controls);
  std::vector<Index> others = whole.columns(memory.sections, 0, layout.count());
  std::erase_if(others, [&](Index column) { return std::ranges::count(controls, column) > 0; });
  const Matrix cross = submatrix(whole.gram(), others, controls);
  const Matrix solution = solve_regular(whole.normal_matrix(others), cross);
  Predictor fit{
      memory, Matrix::Zero(layout.controls, regressor_count(layout, memory.sections)),
      (submatrix(whole.gram(), controls, controls) - inner_products(cross, solution)) / whole.gram()(0, 0)};
  for (Index i = 0; i < std::ssize(others); ++i) fit.theta.col(others[i]) = solution.row(i);
  return fit;
}

/// A wrong start of the memory looks like a probe, even under feedback without any. If it makes up most of
/// some control's probe, only the sums without it count as information.
Matrix informative_sums(const Signals& signals, const RunSurvey& runs, const Matrix& total,
                        LaguerreMemory memory, const RowScreen& screen, const Monitor& monitor) {
  constexpr double kLeastRealShare = 0.25;
  if (screen.starts_at_rest) return total;
  // Projecting takes some of a real probe too, and must leave most of it.
  const Index starts = std::min(memory.sections, (runs.typical_run - screen.warm_up) / 4);
  const Matrix projected =
      projected_sums(signals, memory.pole, {0, starts, memory.sections}, screen, monitor).at(starts);
  const auto probe_in = [&](const Matrix& gram) {
    return Vector(gram(0, 0) *
                  fit_controls(signals, MemoryRegression(signals, gram, 0), memory).noise.diagonal());
  };
  return (probe_in(projected) - kLeastRealShare * probe_in(total)).minCoeff() > 0 ? total : projected;
}

}  // namespace

MemoryFit fit_memory(const Signals& signals, const RunSurvey& runs, const MemoryChoice& choice,
                     std::size_t set, double ridge, const Monitor& monitor) {
  const LaguerreMemory memory = choice.memory;
  const RowScreen& screen = choice.screens[set];
  const LaguerreMemory longer = choice.longer;
  const bool may_reduce = longer.pole == memory.pole;
  const std::vector<Matrix> cells = cell_sums(signals, runs, may_reduce ? longer : memory, screen, monitor);
  const auto sum_of = [&](std::initializer_list<int> which) {
    Matrix sum = Matrix::Zero(cells.front().rows(), cells.front().cols());
    for (const int cell : which) sum += cells[cell];
    return sum;
  };
  const Matrix total = sum_of({0, 1, 2, 3, 4, 5});
  const double rows = total(0, 0);
  if (rows < 2 * static_cast<double>(regressor_count(signals.layout, 0)))
    throw InsufficientData(
        "Too few steps are left after the starts of the episodes and the missing values. Record longer "
        "episodes.");
  const auto fitted = [&](const Matrix& gram, LaguerreMemory with) {
    const MemoryRegression regression(signals, gram, ridge);
    const auto coefficients =
        static_cast<double>(regression.columns(with.sections, 0, signals.layout.count()).size());
    return regression.fit(with, std::max(1.0, gram(0, 0) - coefficients));
  };
  // The models that judge it have a longer memory, which takes longer to fill.
  RowScreen later = screen;
  later.warm_up += screen.warm_up / 3;
  const Matrix of_longer = projected_sums(signals, longer.pole, {0, longer.sections}, later, monitor).at(0);
  const Matrix informative = informative_sums(signals, runs, of_longer, longer, later, monitor);
  const MemoryRegression whole(signals, of_longer, ridge);
  const Matrix early = sum_of({0, 1, 2, 3});
  MemoryFit fit{fitted(total, memory),
                {},
                {},
                lengthened(fitted(total, {memory.pole, choice.clear_sections}), memory),
                fitted(early(0, 0) > 0 ? early : total, memory),
                fit_controls(signals, MemoryRegression(signals, informative, 0), longer)};
  fit.rounding_share = MemoryRegression(signals, total, 0).share_of_penalty(fit.chosen);
  if (may_reduce) {
    fit.chosen = low_order_predictor(signals, MemoryRegression(signals, total, ridge), fitted(total, longer),
                                     fit.chosen)
                     .value_or(fit.chosen);
  }
  for (const Matrix& part :
       {sum_of({0, 1}), sum_of({2, 3}), sum_of({4, 5}), sum_of({0, 2, 4}), sum_of({1, 3, 5})}) {
    Predictor& of_part = fit.parts.emplace_back(fitted(part + kShareOfWhole * total, memory));
    const auto errors = [&](const Predictor& model) {
      return error_sums(lengthened(model, may_reduce ? longer : memory).theta, part);
    };
    const Index coefficients = of_part.theta.cols();
    if (part(0, 0) > 4 * static_cast<double>(coefficients)) {
      const Predictor freed = fitted(part + kLeastShareOfWhole * total, memory);
      if (fits_clearly_better(errors(freed), errors(of_part), signals.layout.outputs,
                              part(0, 0) - static_cast<double>(coefficients), coefficients))
        of_part = freed;
    }
    // With the whole log's noise, so that only the dynamics differ.
    of_part.noise = fit.chosen.noise;
  }
  add_draws(fit, signals, whole, MemoryRegression(signals, informative, ridge), fitted(of_longer, longer),
            later, few_pieces_factor(memory, runs), static_cast<std::int64_t>(set), monitor);
  return fit;
}

}  // namespace mflq
