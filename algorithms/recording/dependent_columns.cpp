#include "algorithms/recording/dependent_columns.h"

#include <fmt/format.h>
#include <mflq/errors.h>
#include <cmath>

#include "algorithms/recording/rest_start.h"
#include "engine/statistics/gram_sums.h"
#include "engine/support/lists.h"

namespace mflq {
namespace {

std::string advice_for_constant_input(const SurveyedRecording& source, const Learning& learning,
                                      double value) {
  const Recording& recording = source.recording;
  const bool may_rest = can_start_at_rest(recording, learning);
  if (may_rest && !recording.inputs_before.empty())
    return "The log starts with a step. If the plant was at rest before it, set learning.start_at_rest = "
           "true.";
  std::string advice = "Record a change of that input, or leave it out.";
  if (may_rest)
    advice +=
        " If the log starts with a step from rest, put a row with the old input before its first, and set "
        "learning.start_at_rest = true.";
  if (learning.start_at_rest) advice += " For a step test, put a row with the old input before the first.";
  if (value != 0 && !learning.start_at_rest && surrounds_origin(source.survey, recording.states))
    advice += " If the plant is known to rest at x = 0, u = 0, set learning.offset = false.";
  return advice;
}

}  // namespace

void require_variation(const SurveyedRecording& source, const Learning& learning) {
  const Index n = source.recording.states;
  for (Index i = 0; i < source.survey.mean.size(); ++i) {
    const double value = source.survey.least(i);
    if (source.survey.greatest(i) != value) continue;
    if (i < n) {
      throw InsufficientData(
          fmt::format("Too little excitation: {} is {:g} throughout. Check its sensor and its column, "
                      "or leave it out.",
                      state_in_words(source.recording, i), value));
    }
    throw InsufficientData(fmt::format(
        "Too little excitation: {} is {:g} throughout, so its effect cannot be told from an offset. {}",
        input_in_words(source.recording.names, i - n), value,
        advice_for_constant_input(source, learning, value)));
  }
}

std::optional<std::string> find_dependent_column(const SurveyedRecording& source, const Monitor& monitor) {
  // A smaller unexplained share of a column's variance is only the rounding of the logged numbers.
  constexpr double kRoundingShare = 1e-6;
  // A column is named as a cause if it moves the dependent one by this share of its spread.
  constexpr double kLeastEffect = 0.01;
  const ScaledRecording recording(source, true);
  const Index n = recording.states();
  const Index d = n + recording.inputs();
  GramSums sums(d + 1);
  recording.for_each_step(50'000, monitor, [&](const Excerpt& excerpt, Index k) {
    if (!excerpt.x.col(k).hasNaN() && !excerpt.input(k).hasNaN())
      sums.next_row() << excerpt.x.col(k), excerpt.input(k), 1;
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
