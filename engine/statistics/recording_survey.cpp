#include "engine/statistics/recording_survey.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace mflq {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kEvenness = 0.01;
// Breaks are sought in 32 steps at a time, which are compared with each other and with 16 on either side.
constexpr Index kStepsPerLimit = 32;
constexpr Index kContext = 16;
constexpr Index kSamplesAtOnce = 512 * kStepsPerLimit;
// With a regular clock, a break is this many median steps: a lost sample gives 2, and jitter far less.
constexpr double kLostSample = 1.7;
// A clock is regular if at least 70% of its steps are within 25% of their median.
constexpr double kRegularShare = 0.7;
constexpr double kRegularSpread = 0.25;
// With an irregular clock, a break is this many times the length that about one step in twenty exceeds. Even
// if the sampling times are random, only 2 steps in 100,000 are then mistaken for breaks.
constexpr double kBeyondUneven = 4;
// However uneven the clock, nothing is learned across this many median steps.
constexpr double kCertainBreak = 50;

Vector steps_of(const Matrix& samples) {
  return samples.row(0).tail(samples.cols() - 1) - samples.row(0).head(samples.cols() - 1);
}

/// The length above which a step counts as a break, judging by this sample of steps.
double break_limit(Vector steps) {
  if (steps.maxCoeff() < kLostSample * steps.minCoeff()) return kLostSample * steps.mean();
  std::sort(steps.begin(), steps.end());
  const double median = steps((steps.size() - 1) / 2);
  const double regular = ((steps.array() - median).abs() <= kRegularSpread * median).cast<double>().mean();
  if (regular >= kRegularShare) return kLostSample * median;
  return std::min(kBeyondUneven * steps(steps.size() - 1 - std::max<Index>(1, steps.size() / 25)),
                  kCertainBreak * median);
}

/// Some steps from all over the recording, for episodes too short to be judged by their own.
Vector sample_of_steps(const Recording& recording) {
  const std::vector<Segment> segments = cut_segments(recording, 512);
  std::vector<double> sample;
  for (std::size_t index = 0; index < segments.size(); index += segments.size() / 64 + 1) {
    const Segment& segment = segments[index];
    for (const double step :
         steps_of(recording.read(segment.episode, segment.first, segment.transitions + 1)))
      sample.push_back(step);
  }
  return Vector::Map(sample.data(), std::ssize(sample));
}

double local_limit(const Vector& steps, Index first_step, double usual_limit) {
  const Index from = std::max<Index>(0, first_step - kContext);
  const Index count = std::min(first_step + kStepsPerLimit + kContext, steps.size()) - from;
  if (count < kContext) return usual_limit;
  const double limit = break_limit(steps.segment(from, count));
  // A short window can look regular by chance, so its limit is raised towards the whole recording's.
  return count < kStepsPerLimit + kContext ? std::max(limit, std::min(usual_limit, kBeyondUneven * limit))
                                           : limit;
}

/// Whether step k is much longer than one of its neighbours. It is not, where a log is merely sampled slowly.
bool stands_out(const Vector& steps, Index k) {
  constexpr Index kReach = 3;
  const Index from = std::max<Index>(0, k - kReach);
  const Index count = std::min(k + kReach + 1, steps.size()) - from;
  return count == 1 || steps(k) > kLostSample * steps.segment(from, count).minCoeff();
}

/// Follows an episode from its first complete sample to the end of the unbroken segment that begins there.
struct Opening {
  Segment segment;
  bool ended = false;

  void take(std::int64_t sample, bool complete, bool break_follows) {
    if (ended || (segment.first < 0 && !complete)) return;
    if (segment.first < 0) segment.first = sample;
    if (complete) segment.transitions = sample - segment.first;
    ended = !complete || break_follows;
  }
};

/// Statistics of each variable. Sums are of value - first value, so that a large offset costs no digits.
class ValueTally {
 public:
  explicit ValueTally(Index variables) : columns_(variables) {}

  /// Adds one sample, and returns whether it has no missing value.
  bool add(const double* values) {
    bool complete = true;
    for (Column& column : columns_) {
      const double value = *values++;
      complete = complete && !std::isnan(value);
      if (std::isnan(value)) continue;
      if (column.count++ == 0) column.origin = value;
      column.sum += value - column.origin;
      column.squares += (value - column.origin) * (value - column.origin);
      column.least = std::min(column.least, value);
      column.greatest = std::max(column.greatest, value);
    }
    return complete;
  }

  void describe(RecordingSurvey& survey) const {
    for (Vector* vector : {&survey.mean, &survey.deviation, &survey.least, &survey.greatest, &survey.present})
      vector->resize(std::ssize(columns_));
    for (Index i = 0; i < std::ssize(columns_); ++i) {
      const Column& column = columns_[i];
      const double count = std::max(1.0, column.count);
      const double shift = column.sum / count;
      survey.mean(i) = column.origin + shift;
      survey.deviation(i) = std::sqrt(std::max(0.0, column.squares / count - shift * shift));
      survey.least(i) = column.least;
      survey.greatest(i) = column.greatest;
      survey.present(i) = column.count;
    }
  }

 private:
  struct Column {
    double count = 0;
    double origin = 0;
    double sum = 0;
    double squares = 0;
    double least = kInfinity;
    double greatest = -kInfinity;
  };
  std::vector<Column> columns_;
};

}  // namespace

Vector RecordingSurvey::steps(std::int64_t episode, std::int64_t first, const Matrix& samples) const {
  Vector lengths = steps_of(samples);
  for (auto at = std::lower_bound(breaks.begin(), breaks.end(), std::pair(episode, first));
       at != breaks.end() && *at < std::pair(episode, first + lengths.size()); ++at)
    lengths(at->second - first) = 0;
  return lengths;
}

RecordingSurvey survey_recording(const Recording& recording, const Monitor& monitor) {
  const auto episodes = std::ssize(recording.lengths);
  RecordingSurvey survey;
  survey.transitions = std::accumulate(recording.lengths.begin(), recording.lengths.end(), -episodes);
  if (survey.transitions <= 0) {
    throw InputError(
        "No episode has two samples, so there is no step to learn from. Check the column that names the "
        "episode.");
  }
  const double usual_limit = break_limit(sample_of_steps(recording));
  ValueTally values(recording.states + recording.inputs);
  double counted = 0;
  double shortest = kInfinity;
  double longest = 0;
  for (std::int64_t episode = 0; episode < episodes; ++episode) {
    const std::int64_t length = recording.lengths[episode];
    Opening opening{{episode, -1, 0}};
    for (std::int64_t first = 0; first < length; first += kSamplesAtOnce) {
      monitor.throw_if_interrupted();
      const std::int64_t from = std::max<std::int64_t>(0, first - kContext);
      const std::int64_t end = std::min(first + kSamplesAtOnce, length);
      const Matrix samples = recording.read(episode, from, std::min(end + kContext, length) - from);
      const Vector steps = steps_of(samples);
      double limit = 0;
      for (Index k = first - from; k < end - from; ++k) {
        if ((from + k) % kStepsPerLimit == 0) limit = local_limit(steps, k, usual_limit);
        const bool is_break = k < steps.size() && steps(k) > limit && stands_out(steps, k);
        opening.take(from + k, values.add(samples.col(k).data() + 1), is_break);
        if (is_break) survey.breaks.emplace_back(episode, from + k);
        if (is_break || k == steps.size()) continue;
        survey.step += (steps(k) - survey.step) / ++counted;
        shortest = std::min(shortest, steps(k));
        longest = std::max(longest, steps(k));
      }
    }
    if (opening.segment.first >= 0) survey.openings.push_back(opening.segment);
  }
  survey.shortest = shortest;
  survey.longest = longest;
  survey.even = std::max(longest - survey.step, survey.step - shortest) <= kEvenness * survey.step;
  values.describe(survey);
  return survey;
}

}  // namespace mflq
