#include "algorithms/recording/cleaning.h"

#include <fmt/format.h>
#include <mflq/errors.h>
#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "algorithms/recording/spikes.h"

namespace mflq {
namespace {

Recording without_repeats(Recording recording, const Vector& periods) {
  recording.read = [read = recording.read, periods](std::int64_t episode, std::int64_t first, Index count) {
    // A value is a repeat if it equals the last value that is not missing, which may lie a few samples back.
    // The first value has nothing to be compared with, so it counts as a repeat too.
    constexpr std::int64_t kLookBack = 8;
    const std::int64_t before = std::min(first, kLookBack);
    Matrix samples = read(episode, first - before, count + before);
    for (Index i = 0; i < periods.size(); ++i) {
      double last = std::nan("");
      for (Index k = 0; periods(i) > 1 && k < samples.cols(); ++k) {
        double& value = samples(1 + i, k);
        if (std::isnan(value)) continue;
        const double previous = std::exchange(last, value);
        if (value == previous || std::isnan(previous)) value = std::nan("");
      }
    }
    return Matrix(samples.rightCols(count));
  };
  return recording;
}

Recording without_spikes(Recording recording, const std::vector<SetAside>& spikes) {
  recording.read = [read = recording.read, all = std::make_shared<std::vector<SetAside>>(spikes)](
                       std::int64_t episode, std::int64_t first, Index count) {
    Matrix samples = read(episode, first, count);
    const auto place = [](const SetAside& spike) { return std::pair(spike.episode, spike.sample); };
    for (auto spike = std::ranges::lower_bound(*all, std::pair(episode, first), {}, place);
         spike != all->end() && place(*spike) < std::pair(episode, first + count); ++spike)
      samples(1 + spike->variable, spike->sample - first) = std::nan("");
    return samples;
  };
  return recording;
}

}  // namespace

CleanRecording prepare_recording(const SurveyedRecording& raw, const Monitor& monitor) {
  require_suits_model(raw);
  CleanRecording clean{raw, {}, Vector::Ones(raw.recording.states)};
  std::vector<SignalProfile> profiles = profile_signals(raw.recording);
  for (Index i = 0; i < raw.recording.states; ++i) clean.refresh_period(i) = profiles[i].refresh_period;
  if (clean.has_stale_states()) {
    clean.recording = without_repeats(raw.recording, clean.refresh_period);
    profiles = profile_signals(clean.recording);
  }
  clean.spikes = find_spikes(clean.recording, profiles, monitor);
  if (!clean.spikes.empty()) clean.recording = without_spikes(clean.recording, clean.spikes);
  if (clean.has_stale_states() || !clean.spikes.empty())
    clean.survey = survey_recording(clean.recording, monitor);
  return clean;
}

CleanRecording set_spikes_aside(const SurveyedRecording& raw, const std::vector<Index>& spared,
                                const Monitor& monitor) {
  CleanRecording clean{raw, find_spikes(raw.recording, profile_signals(raw.recording), monitor),
                       Vector::Ones(raw.recording.states)};
  std::erase_if(clean.spikes,
                [&](const SetAside& spike) { return std::ranges::count(spared, spike.variable) > 0; });
  if (clean.spikes.empty()) return clean;
  clean.recording = without_spikes(raw.recording, clean.spikes);
  clean.survey = survey_recording(clean.recording, monitor);
  return clean;
}

void require_suits_model(const SurveyedRecording& source) {
  if (!source.recording.discrete) return;
  if (!source.held)
    throw InputError(
        "A discrete model (--discrete or system.time) has one input for each step, so --input-hold linear "
        "does not apply. Leave one of them out.");
  if (source.survey.even) return;
  throw InputError(fmt::format(
      "A discrete model (--discrete or system.time) needs even steps, and these range from {:.4g} to {:.4g}. "
      "If only the clock is uneven, give the step with --dt; otherwise use continuous time.",
      source.survey.shortest, source.survey.longest));
}

bool surrounds_origin(const RecordingSurvey& survey, Index count) {
  // A state that starts from rest at zero may never quite be logged there.
  constexpr double kShareOfRange = 0.05;
  const Vector margin = kShareOfRange * (survey.greatest - survey.least);
  return (survey.least - margin).head(count).maxCoeff() <= 0 &&
         (survey.greatest + margin).head(count).minCoeff() >= 0;
}

Vector centre_of(const Recording& recording, const RecordingSurvey& survey, bool offset) {
  if (offset) return survey.mean;
  return recording.rest.size() > 0 ? recording.rest : Vector(Vector::Zero(survey.mean.size()));
}

}  // namespace mflq
