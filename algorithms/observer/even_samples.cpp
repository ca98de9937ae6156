#include "algorithms/observer/even_samples.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

constexpr Index kLongestFill = 8;
constexpr Index kEvenSamplesAtOnce = 8192;

/// The signals with a column of NaN for each sample that a break has lost. `places` gets each sample's
/// column.
Matrix with_lost_samples(const Matrix& samples, const Vector& steps, double step,
                         std::vector<Index>& places) {
  places.assign(1, 0);
  for (Index k = 0; k < steps.size(); ++k) {
    const double ticks = steps(k) > 0 ? 1 : std::round((samples(0, k + 1) - samples(0, k)) / step);
    places.push_back(places.back() + static_cast<Index>(std::clamp(ticks, 1.0, kLongestFill + 2.0)));
  }
  Matrix values = Matrix::Constant(samples.rows() - 1, places.back() + 1, std::nan(""));
  for (Index k = 0; k < samples.cols(); ++k)
    std::copy_n(&samples(1, k), values.rows(), &values(0, places[k]));
  return values;
}

/// Returns the length of the gap that each value now fills.
Matrix fill_short_gaps(Matrix& values) {
  Matrix gaps = Matrix::Zero(values.rows(), values.cols());
  for (Index i = 0; i < values.rows(); ++i) {
    for (Index k = 0, last = -1; k < values.cols(); ++k) {
      if (std::isnan(values(i, k))) continue;
      const auto gap = static_cast<double>(k - last - 1);
      for (Index j = last + 1; last >= 0 && gap <= kLongestFill && j < k; ++j) {
        values(i, j) = std::lerp(values(i, last), values(i, k), static_cast<double>(j - last) / (gap + 1));
        gaps(i, j) = gap;
      }
      last = k;
    }
  }
  return gaps;
}

}  // namespace

void for_each_even_sample(const Signals& signals, const Monitor& monitor,
                          const std::function<void(const EvenSample&)>& visit) {
  const Recording& recording = signals.recording;
  std::vector<Index> places;
  for (std::int64_t episode = 0; episode < std::ssize(recording.lengths); ++episode) {
    const std::int64_t length = recording.lengths[episode];
    const auto before = recording.inputs_before.find(episode);
    bool begins_run = true;
    for (std::int64_t first = 0; first < length; first += kEvenSamplesAtOnce) {
      monitor.throw_if_interrupted();
      // With a margin on both sides, so that a gap at either end can be filled.
      const std::int64_t from = std::max<std::int64_t>(0, first - kLongestFill);
      const std::int64_t end = std::min(first + kEvenSamplesAtOnce, length);
      const Matrix samples = recording.read(episode, from, std::min(end + kLongestFill, length) - from);
      Matrix values = with_lost_samples(samples, signals.survey.steps(episode, from, samples),
                                        signals.survey.step, places);
      const Matrix gaps = fill_short_gaps(values);
      places.push_back(values.cols());
      for (Index k = places[first - from]; k < places[end - from]; ++k) {
        const double* column = values.col(k).data();
        const bool is_whole =
            std::none_of(column, column + values.rows(), [](double value) { return std::isnan(value); });
        if (is_whole && first + k == 0 && before != recording.inputs_before.end()) {
          const Vector at_rest = stacked(values.col(0).head(recording.states), before->second);
          visit({at_rest.data(), gaps.data(), std::exchange(begins_run, false)});
        }
        if (is_whole) visit({column, gaps.col(k).data(), begins_run});
        begins_run = !is_whole;
      }
    }
  }
}

RunSurvey survey_runs(const Signals& signals, const Monitor& monitor) {
  const Index count = signals.layout.count();
  RunSurvey survey{.fill_variance = Vector::Zero(count), .change_variance = Vector::Zero(count)};
  std::map<std::int64_t, std::int64_t> samples_by_length;
  std::int64_t length = 0;
  Matrix past = Matrix::Zero(count, 2);
  double ages = 0;
  double ages_of_changes = 0;  // weighted by the controls' squared changes
  for_each_even_sample(signals, monitor, [&](const EvenSample& sample) {
    if (sample.begins_run) {
      samples_by_length[length] += length;
      length = 0;
      ++survey.runs;
    }
    for (Index i = 0; i < count; ++i) {
      const double miss = length >= 2 ? past(i, 1) - (past(i, 0) + sample.values[i]) / 2 : 0;
      survey.fill_variance(i) += miss * miss;
      const double change = length >= 1 ? sample.values[i] - past(i, 1) : 0;
      if (length == 1 && i >= signals.layout.measured() && change != 0) survey.start_with_held_input = false;
      survey.change_variance(i) += change * change;
      if (i >= signals.layout.measured()) ages_of_changes += static_cast<double>(length) * change * change;
      survey.filled += sample.gaps[i] > 0 ? 1 : 0;
      past(i, 0) = past(i, 1);
      past(i, 1) = sample.values[i];
    }
    ages += static_cast<double>(length++);
    ++survey.samples;
  });
  samples_by_length[length] += length;
  for (Vector* variance : {&survey.fill_variance, &survey.change_variance})
    *variance /= static_cast<double>(std::max<std::int64_t>(1, survey.samples));
  survey.is_probed_throughout =
      ages_of_changes > 0.75 * ages * survey.change_variance.tail(signals.layout.controls).sum();
  std::int64_t in_shorter = 0;
  for (const auto& [run, samples] : samples_by_length) {
    if (2 * in_shorter <= survey.samples) survey.typical_run = run;
    in_shorter += samples;
  }
  return survey;
}

double step_jitter(const Recording& recording, const RecordingSurvey& survey) {
  if (survey.even) return 0;
  double squares = 0;
  double count = 0;
  for (const Segment& segment : cut_segments(recording, kEvenSamplesAtOnce)) {
    const Matrix samples = recording.read(segment.episode, segment.first, segment.transitions + 1);
    for (const double step : survey.steps(segment.episode, segment.first, samples)) {
      if (step == 0) continue;
      squares += (step - survey.step) * (step - survey.step);
      ++count;
    }
  }
  return std::sqrt(squares / count) / survey.step;
}

}  // namespace mflq
