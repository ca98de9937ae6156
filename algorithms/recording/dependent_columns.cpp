#include "algorithms/recording/dependent_columns.h"

#include <fmt/format.h>
#include <cmath>

#include "engine/statistics/gram_sums.h"
#include "engine/support/lists.h"

namespace mflq {

std::optional<std::string> find_dependent_column(const SurveyedRecording& source, const Monitor& monitor) {
  // A smaller unexplained share of a column's variance is only the rounding of the logged numbers.
  constexpr double kRoundingShare = 1e-6;
  // A column is named as a cause if it moves the dependent one by this share of its spread.
  constexpr double kLeastEffect = 0.01;
  const ScaledRecording recording(source, true);
  const Index n = recording.states();
  const Index d = n + recording.inputs();
  GramSums sums(d + 1);
  recording.thinned(50'000).for_each_task(
      monitor, [](const std::vector<Excerpt>& excerpts) { return excerpts; },
      [&](const std::vector<Excerpt>& excerpts) {
        for (const Excerpt& excerpt : excerpts) {
          for (Index k = 0; k < excerpt.size(); ++k) {
            if (!excerpt.x.col(k).hasNaN() && !excerpt.input(k).hasNaN())
              sums.next_row() << excerpt.x.col(k), excerpt.input(k), 1;
          }
        }
      });
  const Matrix gram = sums.total();
  if (gram(d, d) < 3 * static_cast<double>(d)) return std::nullopt;
  for (Index i = 1; i < d; ++i) {
    const Index first = i < n ? 0 : n;
    std::vector<Index> others = index_range(first, i - first);
    others.push_back(d);
    const Vector cross = rows_of(gram.col(i), others);
    const Vector effects = least_squares(submatrix(gram, others, others), cross).solution;
    if (!(gram(i, i) - cross.dot(effects) < kRoundingShare * gram(i, i))) continue;
    std::vector<std::string> names;
    for (Index j = first; j < i; ++j) {
      if (std::abs(effects(j - first)) > kLeastEffect) names.push_back(variable_name(source.recording, j));
    }
    if (names.empty()) continue;
    return fmt::format(
        "Too little excitation: {} is {} {} throughout the log, so their effects cannot be told apart. {}",
        variable_name(source.recording, i), names.size() == 1 ? "proportional to" : "a linear combination of",
        join(names),
        i < n ? "If they measure the same thing, leave one of these columns out."
              : "Move each input independently of the others, or leave one of these columns out.");
  }
  return std::nullopt;
}

}  // namespace mflq
