#include "algorithms/delay/delay_misfit.h"

#include <algorithm>
#include <map>
#include <memory>

#include "algorithms/recording/population_averages.h"
#include "engine/statistics/gram_sums.h"

namespace mflq {
namespace {

constexpr double kRankThreshold = 1e-11;

/// For each span of the log, the sum of r r' over its steps, where r = (regressors, increment, 1).
using GramsBySpan = std::map<Index, Matrix>;

void add_to_span(GramsBySpan& grams, Index span, const Matrix& gram) {
  if (const auto [entry, is_new] = grams.try_emplace(span, gram); !is_new) entry->second += gram;
}

GramsBySpan sum_steps(const ScaledRecording& scaled, const PastInputs& inputs,
                      const std::vector<Excerpt>& excerpts) {
  const Recording& recording = scaled.source().recording;
  const Index n = recording.states;
  const Index m = recording.inputs;
  const Index width = 2 * n + m * (1 + inputs.count()) + 2;
  // Agents of one population are dependent, so their steps at one time must go to one span.
  const Index run =
      1 + scaled.transitions() / std::max<Index>(1, std::llround(recording.coupling.agents)) / kScoreGroups;
  GramsBySpan grams;
  GramSums sums(width);
  Index span = -1;
  for (const Excerpt& excerpt : excerpts) {
    const Matrix past = inputs.values(excerpt);
    const std::int64_t start = recording.coupling.interacts()
                                   ? recording.clock_start[excerpt.segment.episode] + excerpt.segment.first
                                   : excerpt.index;
    for (Index k = 0; k < excerpt.size(); ++k) {
      bool is_usable = inputs.has_earlier(excerpt, k) && inputs.has_later(excerpt, k) &&
                       !excerpt.x.middleCols(k, 2).hasNaN();
      for (Index j = 0; j < m; ++j) is_usable = is_usable && !inputs.lacks(excerpt, k, j);
      if (!is_usable) continue;
      const Index now = (start + k) / run % kScoreGroups;
      if (now != span && span >= 0) add_to_span(grams, span, sums.take_leading(width));
      span = now;
      auto row = sums.next_row();
      row << excerpt.x.col(k), excerpt.filled_input(k), 1, past.col(k),
          (excerpt.x.col(k + 1) - excerpt.x.col(k)) / excerpt.steps(k), 0;
      // Multiplicative noise grows with z, so steps at a large z count less.
      row *= std::sqrt(excerpt.steps(k) / (1 + row.head(n + m).squaredNorm()));
      row(width - 1) = 1;
    }
  }
  if (span >= 0) add_to_span(grams, span, sums.take_leading(width));
  return grams;
}

/// The regressors that cannot depend on the step's noise. An input that is logged a row late is one of them
/// if it is held, whereas a continuous input's later values never are.
std::vector<Index> known_columns(const ScaledRecording& recording, const PastInputs& inputs) {
  const Index m = recording.inputs();
  const Index first = recording.states() + m + 1;
  std::vector<Index> known = index_range(0, first);
  for (Index i = 0; i < inputs.count(); ++i) {
    if (i < std::ssize(inputs.delays) && inputs.delays[i] < (recording.held() ? -1 : 0)) continue;
    std::ranges::copy(index_range(first + m * i, m), std::back_inserter(known));
  }
  return known;
}

/// The misfit is tr(precision (F normal F' - 2 F cross)).
struct RegressionSums {
  GramsBySpan grams;
  Matrix projection;  // takes the regressors to their instruments
  Matrix normal;
  Matrix cross;
  Matrix precision;
};

}  // namespace

std::optional<DelayMisfit> regression_misfit(const ScaledRecording& recording, const PastInputs& inputs,
                                             const Monitor& monitor) {
  const Index n = recording.states();
  const Index columns = n + 1 + recording.inputs() * (1 + inputs.count());
  const auto sums = std::make_shared<RegressionSums>();
  recording.with_margin(inputs.margin())
      .for_each_task(
          monitor,
          [&](const std::vector<Excerpt>& excerpts) { return sum_steps(recording, inputs, excerpts); },
          [&](const GramsBySpan& part) {
            for (const auto& [span, gram] : part) add_to_span(sums->grams, span, gram);
          });
  Matrix total = Matrix::Zero(columns + n + 1, columns + n + 1);
  for (const auto& [span, gram] : sums->grams) total += gram;
  const double steps = total(columns + n, columns + n);
  if (steps <= 3 * static_cast<double>(columns) || sums->grams.size() < 2) return std::nullopt;

  const std::vector<Index> known = known_columns(recording, inputs);
  const Matrix across = rows_of(total, known);
  const Matrix on_known = least_squares(submatrix(total, known, known), across, kRankThreshold).solution;
  const Matrix tested = tested_states(recording.source().recording, recording.scale());
  const Matrix squares = congruence(total.block(columns, columns, n, n), tested.transpose());
  const Matrix explained = inner_products(across.middleCols(columns, n), on_known.middleCols(columns, n));
  Matrix noise = (squares - congruence(explained, tested.transpose())) / steps;
  // A larger diagonal keeps the covariance invertible when the noise has low rank, or is mere rounding.
  noise.diagonal() = 1.1 * noise.diagonal().cwiseAbs() + 1e-6 / steps * squares.diagonal();
  sums->precision = congruence(inverse(noise), tested);
  sums->projection = Matrix::Identity(columns, columns);
  if (!recording.held())
    sums->projection = inner_products(on_known.leftCols(columns), rows_of(sums->projection, known));
  sums->normal = symmetric_part(sums->projection * Matrix(total.topLeftCorner(columns, columns)));
  sums->cross = sums->projection * Matrix(total.block(0, columns, columns, n));
  return DelayMisfit{
      inputs, true,
      [sums](const Matrix& F) {
        return sums->precision.cwiseProduct(F * Matrix(outer_products(sums->normal, F) - 2 * sums->cross))
            .sum();
      },
      [sums](const Matrix& fixed, const Matrix& free) {
        const Matrix pull = free * Matrix(sums->cross - outer_products(sums->normal, fixed));
        return Matrix(least_squares(congruence(sums->normal, free.transpose()), pull, kRankThreshold)
                          .solution.transpose());
      },
      [sums, n, columns](const Matrix& F, const Matrix& direction) {
        const Matrix weights = sums->precision * Matrix(direction * sums->projection);
        const Matrix to_residual = side_by_side(F, -Matrix::Identity(n, n));
        Vector slopes(sums->grams.size());
        Index i = 0;
        for (const auto& [span, gram] : sums->grams)
          slopes(i++) =
              weights.cwiseProduct(to_residual * Matrix(gram.topLeftCorner(columns + n, columns))).sum();
        return slopes;
      }};
}

}  // namespace mflq
