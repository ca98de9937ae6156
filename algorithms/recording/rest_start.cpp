#include "algorithms/recording/rest_start.h"

#include <fmt/format.h>
#include <mflq/errors.h>
#include <algorithm>
#include <cmath>
#include <memory>

#include "algorithms/recording/input_delay.h"
#include "engine/statistics/gram_sums.h"

namespace mflq {
namespace {

/// What learning.start_at_rest does not combine with; null if there is nothing.
const char* obstacle_to_rest(const Recording& recording, const Learning& learning) {
  if (!recording.populations.empty()) return "agents that interact";
  if (learning.estimator == Estimator::least_squares) return "the least-squares estimator";
  return learning.offset ? nullptr : "learning.offset = false, which says that the plant rests at zero";
}

/// A column (t, x, u) for each episode.
Matrix rest_samples(const Recording& raw) {
  Matrix samples(1 + raw.states + raw.inputs, std::ssize(raw.lengths));
  for (std::int64_t episode = 0; episode < samples.cols(); ++episode) {
    samples.col(episode) = raw.read(episode, 0, 1);
    if (const auto before = raw.inputs_before.find(episode); before != raw.inputs_before.end())
      samples.col(episode).tail(raw.inputs) = before->second;
    if (!samples.col(episode).hasNaN()) continue;
    throw InputError(
        fmt::format("learning.start_at_rest needs every value of each first sample, and episode {} lacks "
                    "one. Start the log with a whole row that has the old input, and import it again. If the "
                    "next row has the same time, it must have the same states.",
                    episode + 1),
        "learning.start_at_rest");
  }
  return samples;
}

/// An offset can be told from the inputs' effect unless some combination of the inputs is nearly constant.
bool inputs_show_offset(const SurveyedRecording& source, const Vector& old_input, const Monitor& monitor) {
  constexpr double kLeastShare = 0.01;
  const ScaledRecording recording(source, true);
  const Index m = recording.inputs();
  const Vector old_scaled = (old_input - recording.centre().tail(m)).cwiseQuotient(recording.scale().tail(m));
  GramSums sums(m + 1);
  recording.for_each_step(50'000, monitor, [&](const Excerpt& excerpt, Index k) {
    if (!excerpt.input(k).hasNaN()) sums.next_row() << excerpt.input(k) - old_scaled, 1;
  });
  return sums.unexplained(m)(0) > kLeastShare * sums.total()(m, m);
}

}  // namespace

bool can_start_at_rest(const Recording& recording, const Learning& learning) {
  return !learning.start_at_rest && obstacle_to_rest(recording, learning) == nullptr;
}

CleanRecording starting_at_rest(CleanRecording clean, const Recording& raw, const Learning& learning,
                                const Monitor& monitor) {
  if (const char* obstacle = obstacle_to_rest(raw, learning)) {
    throw InputError(
        fmt::format("learning.start_at_rest does not combine with {}. Leave one of the two out.", obstacle),
        "learning.start_at_rest");
  }
  const auto starts = std::make_shared<Matrix>(rest_samples(raw));
  Recording& recording = clean.recording;
  // Where the data show the offset, they know it better than a few first readings do.
  const Vector rest = starts->rowwise().mean().tail(raw.states + raw.inputs);
  if (!inputs_show_offset(clean, rest.tail(raw.inputs), monitor)) recording.rest = rest;
  // The added samples lengthen the episodes, and with them the longest delay that is sought.
  const Index added = 2 + learning.delay.value_or(longest_delay(raw) * 4 / 3 + 1);
  for (std::int64_t& length : recording.lengths) length += added;
  recording.read = [read = recording.read, starts, added, n = raw.states, step = clean.survey.step](
                       std::int64_t episode, std::int64_t first, Index count) {
    const Index before = std::clamp<Index>(added - first, 0, count);
    Matrix samples = starts->col(episode).replicate(1, count);
    for (Index k = 0; k < before; ++k) {
      samples(0, k) -= static_cast<double>(added - first - k) * step;
      // The first reading moves to the last of these. Copies of it would pass for a plant without noise.
      if (first + k + 1 < added) samples.col(k).segment(1, n).setConstant(std::nan(""));
    }
    if (before < count)
      samples.rightCols(count - before) = read(episode, first + before - added, count - before);
    if (first <= added && added < first + count)
      samples.col(added - first).segment(1, n).setConstant(std::nan(""));
    return samples;
  };
  clean.survey = survey_recording(recording, monitor);
  return clean;
}

std::vector<Matrix> rest_reading_errors(const ScaledRecording& recording, const Matrix& F,
                                        const Vector& sensor_variance, const Monitor& monitor) {
  const Index d = recording.scale().size();
  GramSums sums(d + 1);
  recording.for_each_step(50'000, monitor, [&](const Excerpt& excerpt, Index k) {
    if (!excerpt.x.col(k).hasNaN() && !excerpt.input(k).hasNaN())
      sums.next_row() << excerpt.x.col(k), excerpt.input(k), 1;
  });
  // An error e in the rest point adds the constant A e to the true drift. The fit has no constant, so it
  // takes that up through the regression of 1 on z.
  const Matrix gram = sums.total();
  const Matrix taken_up = stacked(least_squares(gram.topLeftCorner(d, d), gram.topRightCorner(d, 1)).solution,
                                  -Matrix::Ones(1, 1));
  const auto episodes = static_cast<double>(recording.source().recording.lengths.size());
  std::vector<Matrix> errors(sensor_variance.size());
  for (Index i = 0; i < sensor_variance.size(); ++i)
    errors[i] = recording.unscaled_drift(
        outer_products(std::sqrt(sensor_variance(i) / episodes) * F.col(i), taken_up));
  return errors;
}

}  // namespace mflq
