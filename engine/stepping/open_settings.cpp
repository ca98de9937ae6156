#include "engine/stepping/open_settings.h"

#include <algorithm>
#include <numbers>

namespace mflq {
namespace {

/// Calls visit(key, field) for the setting, and returns the result.
template <class ProblemType, class Visit>
auto visit_setting(ProblemType& problem, Tunable setting, const Visit& visit) {
  switch (setting) {
    case Tunable::max_frequency:
      return visit("exploration.max_frequency", problem.exploration.max_frequency);
    case Tunable::amplitude:
      return visit("exploration.amplitude", problem.exploration.amplitude);
    case Tunable::individual_amplitude:
      return visit("exploration.individual_amplitude", problem.exploration.individual_amplitude);
    case Tunable::dt:
      return visit("simulation.dt", problem.simulation.dt);
    case Tunable::duration:
      break;
  }
  return visit("simulation.duration", problem.simulation.duration);
}

}  // namespace

std::string_view key_of(Tunable setting) {
  const Problem any;
  return visit_setting(any, setting, [](const char* key, const auto& /*field*/) { return key; });
}

std::optional<double> value_of(const Problem& problem, Tunable setting) {
  return visit_setting(problem, setting,
                       [](const char* /*key*/, const auto& field) { return std::optional<double>(field); });
}

bool is_open(const Problem& problem, Tunable setting) {
  const std::string key(key_of(setting));
  const auto& [given, filled] = problem.origins;
  // A list of frequencies gives the band too.
  if (given.contains(key) ||
      (setting == Tunable::max_frequency && problem.exploration.frequencies.size() > 0))
    return false;
  return value_of(problem, setting) == (filled.contains(key) ? filled.at(key) : value_of(Problem(), setting));
}

void fill(Problem& problem, Tunable setting, double value) {
  if (!is_open(problem, setting)) return;
  visit_setting(problem, setting,
                [&](const char* key, auto& field) { field = problem.origins.filled[key] = value; });
}

void reopen_settings(Problem& problem) {
  problem.origins = {};
  for (const Tunable setting : kTunables) {
    if (const std::optional<double> value = value_of(problem, setting))
      problem.origins.filled[std::string(key_of(setting))] = *value;
  }
}

void fill_individual_probe(Problem& problem) {
  constexpr double kSlowBand = 5;
  fill(problem, Tunable::individual_amplitude, 1);
  fill(problem, Tunable::max_frequency, problem.system.time == Time::discrete ? std::numbers::pi : kSlowBand);
}

}  // namespace mflq
