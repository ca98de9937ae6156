#include "algorithms/observer/signals.h"

#include <fmt/format.h>

#include <algorithm>
#include <memory>

#include "algorithms/recording/population_averages.h"
#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

// A scaled signal that varies by less than this is constant but for rounding.
constexpr double kLeastDeviation = 1e-7;

SignalLayout layout_of(const SurveyedRecording& source, const std::vector<Index>& disturbances, bool offset) {
  const Index p = source.recording.states;
  SignalLayout layout{
      p, std::ssize(disturbances), source.recording.inputs - std::ssize(disturbances), index_range(0, p), {},
      {}};
  for (const Index input : disturbances) layout.logged.push_back(p + input);
  for (Index input = 0; input < source.recording.inputs; ++input) {
    if (std::ranges::count(disturbances, input) == 0) layout.logged.push_back(p + input);
  }
  layout.centre =
      offset ? Vector(rows_of(source.survey.mean, layout.logged)) : Vector(Vector::Zero(layout.count()));
  layout.scale = rows_of(source.survey.deviation, layout.logged);
  for (double& scale : layout.scale) scale = scale > 0 ? scale : 1;
  return layout;
}

Recording in_scaled_units(Recording recording, const SignalLayout& layout) {
  const auto scaled = [layout](Index signal, const auto& logged) {
    return (logged - layout.centre(signal)) / layout.scale(signal);
  };
  for (auto& [episode, inputs] : recording.inputs_before) {
    const Vector logged = inputs;
    for (Index i = layout.outputs; i < layout.count(); ++i)
      inputs(i - layout.outputs) = scaled(i, logged(layout.logged[i] - layout.outputs));
  }
  recording.read = [read = recording.read, layout, scaled](std::int64_t episode, std::int64_t first,
                                                           Index count) {
    const Matrix logged = read(episode, first, count);
    Matrix samples = logged;
    for (Index k = 0; k < count; ++k) {
      for (Index i = 0; i < layout.count(); ++i)
        samples(1 + i, k) = scaled(i, logged(1 + layout.logged[i], k));
    }
    return samples;
  };
  return cached_if_small(std::move(recording));
}

/// An episode for each of `spans`, which are the first tick and the number of ticks. `values` gives the
/// signals.
Recording on_ticks(
    const Recording& agents, const std::shared_ptr<SharedClock>& clock,
    const std::vector<std::pair<std::int64_t, std::int64_t>>& spans,
    const std::function<Matrix(std::int64_t episode, std::int64_t tick, Index count)>& values) {
  Recording recording{
      agents.states, agents.inputs, {}, [=](std::int64_t episode, std::int64_t first, Index count) {
        const std::int64_t tick = spans[episode].first + first;
        Matrix times(1, count);
        for (Index k = 0; k < count; ++k) times(0, k) = clock->time(tick + k);
        return stacked(times, values(episode, tick, count));
      }};
  for (const auto& [first, count] : spans) recording.lengths.push_back(count);
  return cached_if_small(std::move(recording));
}

SignalSets split_population(const Signals& agents, const Monitor& monitor) {
  const Recording& recording = agents.recording;
  const auto clock = std::make_shared<SharedClock>(require_shared_clock({recording, agents.survey}, monitor));
  const auto averages = std::make_shared<PopulationAverages>(average_populations(recording, *clock, monitor));
  std::vector<std::pair<std::int64_t, std::int64_t>> of_agents;
  of_agents.reserve(recording.lengths.size());
  for (std::int64_t episode = 0; episode < std::ssize(recording.lengths); ++episode)
    of_agents.emplace_back(clock->first_tick(episode), clock->end_tick(episode) - clock->first_tick(episode));
  std::vector<std::pair<std::int64_t, std::int64_t>> of_populations;
  for (const std::vector<std::int64_t>& members : clock->members()) {
    std::int64_t end = 0;
    for (const std::int64_t episode : members) end = std::max(end, clock->end_tick(episode));
    of_populations.emplace_back(clock->first_tick(members.front()), end - clock->first_tick(members.front()));
  }
  Signals deviation = agents;
  deviation.recording =
      on_ticks(recording, clock, of_agents, [=](std::int64_t episode, std::int64_t tick, Index count) {
        return Matrix(clock->read(recording, episode, tick, count) - averages->z.middleCols(tick, count));
      });
  deviation.survey = survey_recording(deviation.recording, monitor);
  deviation.has_constant = false;
  deviation.dependence = averages->agents / std::max(1.0, averages->agents - 1);
  Signals average = agents;
  average.recording =
      on_ticks(recording, clock, of_populations, [=](std::int64_t, std::int64_t tick, Index count) {
        return Matrix(averages->z.middleCols(tick, count));
      });
  average.survey = survey_recording(average.recording, monitor);
  // The controller is not told the average of a disturbance, so each belongs to one of the two models.
  for (Index i = agents.layout.outputs; i < agents.layout.measured(); ++i) {
    const bool is_shared = !(deviation.survey.deviation(i) > kLeastDeviation);
    deviation.is_used[i] = agents.is_used[i] && !is_shared;
    average.is_used[i] = agents.is_used[i] && is_shared;
  }
  return {deviation, average, averages->agents};
}

/// The first output or control that is constant.
std::optional<std::string> constant_signal(const Signals& signals, const Recording& logged) {
  const SignalLayout& layout = signals.layout;
  for (Index i = 0; i < layout.count(); ++i) {
    const bool has_stepped = i >= layout.outputs && !signals.recording.inputs_before.empty();
    if ((i < layout.outputs || i >= layout.measured()) && !(signals.survey.deviation(i) > kLeastDeviation) &&
        !has_stepped)
      return variable_name(logged, layout.logged[i]);
  }
  return std::nullopt;
}

}  // namespace

SignalSets signals_of(const SurveyedRecording& source, const std::vector<Index>& disturbances, bool offset,
                      const Monitor& monitor) {
  Signals agents{layout_of(source, disturbances, offset), {}, {}, {}, offset};
  agents.recording = in_scaled_units(source.recording, agents.layout);
  agents.survey = survey_recording(agents.recording, monitor);
  for (Index i = 0; i < agents.layout.count(); ++i) {
    const bool is_disturbance = i >= agents.layout.outputs && i < agents.layout.measured();
    agents.is_used.push_back(!is_disturbance || agents.survey.deviation(i) > kLeastDeviation);
  }
  if (const std::optional<std::string> name = constant_signal(agents, source.recording)) {
    throw InsufficientData(
        fmt::format("{} never varies, so the data show nothing about it. Leave it out or, for a step test, "
                    "also log the input before its step.",
                    *name));
  }
  if (source.recording.populations.empty()) return {agents, {}};
  SignalSets sets = split_population(agents, monitor);
  if (const std::optional<std::string> name = constant_signal(sets.own, source.recording)) {
    throw InsufficientData(fmt::format(
        "{} is the same for all agents, so the data cannot show what one agent's own does. Give each agent a "
        "probe of its own or, if this input cannot be controlled, list it in learning.disturbances.",
        *name));
  }
  return sets;
}

}  // namespace mflq
