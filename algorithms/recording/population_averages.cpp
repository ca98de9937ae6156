#include "algorithms/recording/population_averages.h"

#include <fmt/format.h>
#include <mflq/errors.h>
#include <algorithm>
#include <cmath>
#include <memory>

#include "engine/statistics/gram_sums.h"
#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

struct Member {
  std::int64_t first;  ///< the agent's first tick
  std::int64_t end;
  Matrix z;         ///< at the ticks being averaged
  Vector distance;  ///< z - average, when each variable was last seen
};

/// Solves  average = (sum of seen values + sum over unseen members of (average + distance)) / their number.
double average_at(const std::vector<Member*>& members, Index variable, Index column, std::int64_t tick) {
  double sum = 0;
  Index seen = 0;
  Index unseen = 0;
  for (const Member* member : members) {
    const double value = member->z(variable, column);
    const bool is_seen = !std::isnan(value);
    if (!is_seen && (tick >= member->end || std::isnan(member->distance(variable)))) continue;
    sum += is_seen ? value : member->distance(variable);
    ++(is_seen ? seen : unseen);
  }
  if (seen == 0 || seen < unseen) return std::nan("");
  const double average = sum / static_cast<double>(seen);
  for (Member* member : members) {
    if (const double value = member->z(variable, column); !std::isnan(value))
      member->distance(variable) = value - average;
  }
  return average;
}

/// Whether the difference of two agents' inputs is more than a linear function of that of their states.
/// Agents are compared in pairs, because errors in the averages would look like such a difference.
bool inputs_differ(const Recording& recording, const SharedClock& clock) {
  // A smaller unexplained share of the difference's variance is only the rounding of the logged numbers.
  constexpr double kLeastShare = 1e-4;
  constexpr Index kMostTicks = 1 << 16;
  const Index n = recording.states;
  const Index m = recording.inputs;
  GramSums sums(n + m);
  for (const std::vector<std::int64_t>& episodes : clock.members()) {
    for (std::size_t i = 1; i < episodes.size(); ++i) {
      const std::int64_t first = clock.first_tick(episodes[i]);
      const Index count = std::min(kMostTicks, clock.end_tick(episodes[i]) - first);
      const Matrix differences = clock.read(recording, episodes[i], first, count) -
                                 clock.read(recording, episodes[i - 1], first, count);
      for (const auto& difference : differences.colwise()) {
        if (!difference.hasNaN()) sums.next_row() = difference;
      }
    }
  }
  return (sums.unexplained(n) - kLeastShare * sums.total().diagonal().tail(m)).minCoeff() > 0;
}

/// Coupling::population_size, for `agents` recorded at a time.
double size_if_partial(const Learning& learning, double agents) {
  const auto size = static_cast<double>(learning.population_size.value_or(0));
  if (learning.population_size && size < agents - 0.5) {
    throw InputError(
        fmt::format("learning.population_size is {:g}, but {:.4g} agents of a population are recorded. It "
                    "counts all agents, recorded or not.",
                    size, agents),
        "learning.population_size");
  }
  return size > agents + 0.5 ? size : 0;
}

}  // namespace

PopulationAverages average_populations(const Recording& recording, const SharedClock& clock,
                                       const Monitor& monitor) {
  constexpr Index kValuesAtOnce = 4 << 20;
  const Index d = recording.states + recording.inputs;
  PopulationAverages averages{Matrix(d, clock.ticks())};
  double samples = 0;
  for (const std::vector<std::int64_t>& episodes : clock.members()) {
    std::vector<Member> members;
    std::int64_t end = 0;
    for (const std::int64_t episode : episodes) {
      members.push_back(
          {clock.first_tick(episode), clock.end_tick(episode), {}, Vector::Constant(d, std::nan(""))});
      end = std::max(end, clock.end_tick(episode));
      samples += static_cast<double>(recording.lengths[episode]);
    }
    const Index span = std::max<Index>(16, kValuesAtOnce / (d * std::ssize(members)));
    for (std::int64_t first = std::ranges::min(members, {}, &Member::first).first; first < end;
         first += span) {
      monitor.throw_if_interrupted();
      const Index count = std::min(span, end - first);
      std::vector<Member*> present;
      for (std::size_t i = 0; i < members.size(); ++i) {
        members[i].z = Matrix();
        if (members[i].end <= first || members[i].first >= first + count) continue;
        members[i].z = clock.read(recording, episodes[i], first, count);
        present.push_back(&members[i]);
      }
      for (Index k = 0; k < count; ++k) {
        for (Index i = 0; i < d; ++i) averages.z(i, first + k) = average_at(present, i, k, first + k);
      }
    }
  }
  averages.agents = samples / static_cast<double>(clock.ticks());
  return averages;
}

Matrix tested_states(const Recording& recording, const Vector& scale) {
  const Index n = recording.own_states();
  Matrix tested = Matrix::Identity(n, recording.states);
  if (recording.coupling.is_partial())
    tested.rightCols(n).diagonal() = -scale.segment(n, n).cwiseQuotient(scale.head(n));
  return tested;
}

SharedClock require_shared_clock(const SurveyedRecording& source, const Monitor& monitor) {
  std::optional<SharedClock> clock = SharedClock::find(source, monitor);
  if (!clock) {
    throw InputError(
        "--interacting needs the agents of a population to be sampled at the same times, to within a quarter "
        "of a step, and over a third of their samples are not. Resample them on one clock, or tell "
        "populations apart with --population.");
  }
  if (2 * (source.survey.transitions + std::ssize(source.recording.lengths)) < 3 * clock->ticks()) {
    throw InputError(
        "--interacting needs episodes that ran together, and these hardly overlap in time. Name the column "
        "of the agents with --episode, or their axis with --axes, and give all agents of a population one "
        "clock.");
  }
  return std::move(*clock);
}

SurveyedRecording with_averages(const SurveyedRecording& source, const Learning& learning,
                                const Monitor& monitor) {
  const Recording& logged = source.recording;
  if (logged.populations.empty() && learning.population_size) {
    throw InputError(
        "learning.population_size is for agents that interact. Import the log with --interacting, or leave "
        "the key out.",
        "learning.population_size");
  }
  if (logged.populations.empty()) return source;
  const auto clock = std::make_shared<SharedClock>(require_shared_clock(source, monitor));
  const auto averages = std::make_shared<PopulationAverages>(average_populations(logged, *clock, monitor));
  const double size = size_if_partial(learning, averages->agents);
  // Part of a population is checked by its deviations from the average, which need the average input in any
  // case.
  const bool mean_input = (learning.mean_input || size > 0) && inputs_differ(logged, *clock);
  const Index averaged_inputs = mean_input ? logged.inputs : 0;
  const auto read = [logged, clock, averages, averaged_inputs](std::int64_t episode, std::int64_t first,
                                                               Index count) {
    const Index n = logged.states;
    const std::int64_t tick = clock->first_tick(episode) + first;
    const Matrix own = clock->read(logged, episode, tick, count);
    Matrix samples(1 + n + own.rows() + averaged_inputs, count);
    for (Index k = 0; k < count; ++k) samples(0, k) = clock->time(tick + k);
    samples.middleRows(1, n) = own.topRows(n);
    samples.middleRows(1 + n, n) = averages->z.block(0, tick, n, count);
    samples.middleRows(1 + 2 * n, logged.inputs) = own.bottomRows(logged.inputs);
    samples.bottomRows(averaged_inputs) = averages->z.block(n, tick, averaged_inputs, count);
    return samples;
  };
  const CommonNoiseKind common = mean_input        ? CommonNoiseKind::general
                                 : learning.offset ? CommonNoiseKind::additive
                                                   : CommonNoiseKind::none;
  Recording joint{2 * logged.states,
                  logged.inputs + averaged_inputs,
                  {},
                  read,
                  {},
                  logged.discrete,
                  logged.populations,
                  {averages->agents, mean_input, common, learning.mean_input && !mean_input, size}};
  joint.names = logged.names;
  for (std::int64_t episode = 0; episode < std::ssize(logged.lengths); ++episode) {
    joint.lengths.push_back(clock->end_tick(episode) - clock->first_tick(episode));
    joint.clock_start.push_back(clock->first_tick(episode));
  }
  return {joint, survey_recording(joint, monitor), source.held};
}

}  // namespace mflq
