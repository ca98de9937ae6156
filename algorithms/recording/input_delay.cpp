#include "algorithms/recording/input_delay.h"

#include <algorithm>
#include <memory>

#include "algorithms/recording/population_averages.h"

namespace mflq {
namespace {

/// Replaces the input w_k by v_k, and adds H (w_{k-1} - centre) to the states.
SurveyedRecording with_fraction(const SurveyedRecording& whole, const InputDelay& delay, bool offset,
                                const Monitor& monitor) {
  const Index n = whole.recording.states;
  const Index m = whole.recording.inputs;
  const auto reader = [&](const Matrix& shift, const Vector& centre) {
    return [source = std::make_shared<SurveyedRecording>(whole), fraction = delay.fraction(), shift, centre,
            n, m](std::int64_t episode, std::int64_t first, Index count) {
      const Index lead = first > 0 ? 1 : 0;
      const Matrix wide = source->recording.read(episode, first - lead, count + lead);
      const Vector steps = source->survey.steps(episode, first - lead, wide);
      Matrix samples = wide.rightCols(count);
      for (Index k = lead; k < wide.cols(); ++k) {
        for (Index j = 0; j < m; ++j) {
          const double newer = wide(1 + n + j, k);
          const double older = k > 0 && steps(k - 1) > 0 ? wide(1 + n + j, k - 1) : std::nan("");
          samples(1 + n + j, k - lead) = newer + fraction * (older - newer);
          // The shift is so small that a neighbour can stand in for a missing input.
          const double shifting = std::isnan(older) ? newer : older;
          if (shift.size() > 0 && !std::isnan(shifting))
            samples.col(k - lead).segment(1, n) += shift.col(j) * (shifting - centre(n + j));
        }
      }
      return samples;
    };
  };
  SurveyedRecording blended = whole;
  blended.recording.read = reader({}, {});
  blended.survey = survey_recording(blended.recording, monitor);
  // An input with two values must still be known as one, although its blend has more.
  blended.survey.deviation = whole.survey.deviation;
  blended.state_shift = delay.state_shift;
  blended.recording.read = reader(delay.state_shift, centre_of(blended.recording, blended.survey, offset));
  return blended;
}

}  // namespace

Index longest_delay(const Recording& recording) {
  return std::min<Index>(400, std::ranges::max(recording.lengths) / 4);
}

SurveyedRecording with_delay(const SurveyedRecording& logged, std::int64_t delay, const Monitor& monitor) {
  if (delay == 0) return logged;
  SurveyedRecording delayed = logged;
  delayed.recording.read = [source = std::make_shared<SurveyedRecording>(logged), delay](
                               std::int64_t episode, std::int64_t first, Index count) {
    const Recording& recording = source->recording;
    const std::int64_t from = std::max<std::int64_t>(0, std::min(first, first - delay));
    const Matrix wide =
        recording.read(episode, from, std::min(recording.lengths[episode], first + count + 1) - from);
    const Vector steps = source->survey.steps(episode, from, wide);
    Matrix samples = wide.middleCols(first - from, count);
    for (Index k = 0; k < count; ++k) {
      const Index here = first - from + k;
      const Index there = here - delay;
      const bool is_known = there >= 0 && there < wide.cols() &&
                            steps.segment(std::min(here, there), std::abs(delay)).minCoeff() > 0;
      for (Index row = 1 + recording.states; row < samples.rows(); ++row)
        samples(row, k) = is_known ? wide(row, there) : std::nan("");
    }
    return samples;
  };
  delayed.survey = survey_recording(delayed.recording, monitor);
  return delayed;
}

SurveyedRecording aligned(const SurveyedRecording& logged, const InputDelay& delay, const Learning& learning,
                          const Monitor& monitor) {
  const SurveyedRecording whole =
      with_averages(with_delay(logged, std::llround(std::floor(delay.samples)), monitor), learning, monitor);
  return delay.fraction() > 0 ? with_fraction(whole, delay, learning.offset, monitor) : whole;
}

}  // namespace mflq
