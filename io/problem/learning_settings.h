#pragma once

#include <mflq/names.h>
#include <mflq/problem_file.h>

#include <optional>
#include <span>

namespace mflq {

/// The part of a problem that learning from data takes.
struct LearningSettings {
  Cost cost;
  Learning learning;
  std::optional<Initial> initial;
  bool observes_average = false;  ///< population.mean_field is "observed"
};

/// The settings stored with the data, with each section that `given` has replaced, and then its overrides.
LearningSettings parse_learning_settings(const std::string& stored, const ProblemText& given, Index states,
                                         Index inputs);

struct DesignSettings : LearningSettings {
  std::vector<Index> disturbances;  ///< numbers of inputs, from 0 and in order
  std::int64_t agents = 0;          ///< population.agents
};

/// The same for `design`, whose cost weighs only the inputs that are not disturbances.
DesignSettings parse_design_settings(const std::string& stored, const ProblemText& given, Index states,
                                     std::span<const std::string> input_names);

/// The stored problem with these settings in place of its own, as TOML.
std::string with_settings(const std::string& stored, const LearningSettings& settings,
                          const VariableNames& names = {});

/// Whether the cost has a finite horizon, or a terminal cost that needs one. `given` replaces sections of
/// `stored`, which may be empty.
bool has_finite_horizon(const std::string& stored, const ProblemText& given);

}  // namespace mflq
