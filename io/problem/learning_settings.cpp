#include "io/problem/learning_settings.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <cmath>

#include "engine/model/names.h"
#include "engine/stepping/checked_problem.h"
#include "engine/support/lists.h"
#include "io/problem/problem_fields.h"
#include "io/problem/problem_schema.h"
#include "io/problem/problem_writer.h"
#include "io/text/words.h"

namespace mflq {
namespace {

constexpr std::array<std::string_view, 3> kLearningSections{"cost", "learning", "initial"};
// It says how the learned policy will be used, so the check of its stability needs it.
constexpr std::string_view kMeanFieldKey = "population.mean_field";
// A design's cost is that of so many agents, if the data are of independent ones.
constexpr std::string_view kAgentsKey = "population.agents";
constexpr std::array<std::string_view, 4> kDesignKeys{"learning.disturbances", "learning.setpoint",
                                                      "learning.period", "learning.offset"};

bool is_learning_key(std::string_view key) {
  return std::find(kLearningSections.begin(), kLearningSections.end(), section_of(key)) !=
         kLearningSections.end();
}

/// The stored settings, with each section that `given` has replaced, and then its overrides. Of the other
/// sections only `other_key` is kept.
ProblemDocument settings_document(ProblemDocument document, const ProblemText& given,
                                  std::string_view other_key) {
  document.replace_sections(parse_document(given));
  document.apply_overrides(given);
  const auto is_unused = [&](const auto& entry) {
    return !is_learning_key(entry.first) && entry.first != other_key;
  };
  for (const auto& entry : document.entries) {
    if (!entry.second.overridden || !is_unused(entry) || is_naming_key(entry.first)) continue;
    throw InputError(
        fmt::format(
            "{}{} cannot change once the data exist. Learning takes [cost], [learning] and [initial].",
            entry.second.origin, entry.first),
        entry.first);
  }
  std::erase_if(document.entries, is_unused);
  if (!document.entries.contains("cost.Q") && !document.entries.contains("cost.R") &&
      !document.entries.contains("cost.W")) {
    throw InputError(
        "These data come without a cost. Give one with --set cost.Q=1 --set cost.R=1, or name a file that "
        "has a [cost] section with --problem.",
        "cost.Q");
  }
  return document;
}

LearningSettings checked_settings(const ProblemDocument& document, Index states, Index inputs) {
  const Problem problem = read_fields(document, states, inputs);
  const Cost cost = checked(problem.cost, states, inputs);
  const Learning learning = checked(problem.learning);
  const Initial initial = checked(problem.initial, states);
  return {cost, learning,
          document.section_origins.contains("initial") ? std::optional(initial) : std::nullopt,
          problem.population.mean_field == MeanFieldSource::observed};
}

/// The inputs that learning.disturbances lists, from 0 and in order.
std::vector<Index> input_numbers(const std::vector<std::string>& listed, std::span<const std::string> names) {
  const auto refuse = [](const std::string& complaint) {
    throw InputError("learning.disturbances " + complaint, "learning.disturbances");
  };
  // A name may have its unit after it, as "sun [W]" has.
  const auto bare = [](std::string_view name) {
    return lower_case(trim(name.substr(0, name.find(" [")).substr(0, name.find(" ("))));
  };
  std::vector<Index> numbers;
  for (const std::string& word : listed) {
    auto found = std::ranges::find(names, word);
    if (found == names.end()) found = std::ranges::find(names, bare(word), bare);
    const double number = found != names.end()
                              ? static_cast<double>(found - names.begin() + 1)
                              : parse_double(word.starts_with('u') ? word.substr(1) : word).value_or(0);
    if (number < 1 || number > static_cast<double>(names.size()) || number != std::floor(number)) {
      refuse(fmt::format("has \"{}\", which is no input. Give their numbers from 1, or their names: {}.",
                         excerpt(word), join(std::vector(names.begin(), names.end()))));
    }
    numbers.push_back(static_cast<Index>(number) - 1);
  }
  std::ranges::sort(numbers);
  if (std::ranges::adjacent_find(numbers) != numbers.end()) refuse("lists an input twice. List it once.");
  if (numbers.size() == names.size()) refuse("lists every input, which leaves nothing to control.");
  return numbers;
}

}  // namespace

LearningSettings parse_learning_settings(const std::string& stored, const ProblemText& given, Index states,
                                         Index inputs) {
  const ProblemDocument document = settings_document(parse_document({stored, "", {}}), given, kMeanFieldKey);
  return with_origin(document, [&] {
    // First, since a cost that is meant for design may not fit these inputs.
    refuse_design_keys(read_fields(document, states, inputs).learning);
    return checked_settings(document, states, inputs);
  });
}

DesignSettings parse_design_settings(const std::string& stored, const ProblemText& given, Index states,
                                     std::span<const std::string> input_names) {
  ProblemDocument of_data = parse_document({stored, "", {}});
  // A simulation stores how `learn` should treat it, which is no request to `design`.
  std::erase_if(of_data.entries, [](const auto& entry) {
    return section_of(entry.first) == "learning" && std::ranges::count(kDesignKeys, entry.first) == 0;
  });
  const ProblemDocument document = settings_document(std::move(of_data), given, kAgentsKey);
  return with_origin(document, [&] {
    const Problem first = read_fields(document, states, std::ssize(input_names));
    const std::vector<Index> disturbances = input_numbers(first.learning.disturbances, input_names);
    if (const Index count = first.learning.setpoint.size(); count != 0 && count != states)
      throw InputError(
          fmt::format("learning.setpoint has {} entries, but there are {} outputs.", count, states),
          "learning.setpoint");
    if (first.population.agents < 2)
      throw InputError("population.agents must be at least 2 for design.", std::string(kAgentsKey));
    const Index controls = std::ssize(input_names) - std::ssize(disturbances);
    if (const Index size = read_fields(document, states, controls).cost.R.rows();
        size > controls && !disturbances.empty()) {
      throw InputError(
          fmt::format(
              "cost.R has {} rows, but it weighs only the {} inputs that are not in learning.disturbances.",
              size, controls),
          "cost.R");
    }
    return DesignSettings{checked_settings(document, states, controls), disturbances,
                          first.population.agents};
  });
}

bool has_finite_horizon(const std::string& stored, const ProblemText& given) {
  ProblemDocument document = parse_document({stored, "", {}});
  document.replace_sections(parse_document(given));
  document.apply_overrides(given);
  const bool has_terminal_cost = std::ranges::any_of(
      document.entries, [](const auto& entry) { return entry.first.ends_with("_terminal"); });
  std::erase_if(document.entries, [](const auto& entry) { return entry.first != "cost.horizon"; });
  const std::optional<double> horizon =
      with_origin(document, [&] { return read_fields(document, 1, 1).cost.horizon; });
  return horizon ? std::isfinite(*horizon) : has_terminal_cost;
}

std::string with_settings(const std::string& stored, const LearningSettings& settings,
                          const VariableNames& names) {
  Problem problem = stored.empty() ? Problem{} : parse_problem({stored, "", {}}, ProblemUse::simulation);
  if (has_own_names(names)) {
    problem.system.state_names = with_units(names.states);
    problem.system.input_names = with_units(names.inputs);
  }
  problem.cost = settings.cost;
  problem.learning = settings.learning;
  if (settings.initial) problem.initial = *settings.initial;
  return stored.empty()
             ? format_sections(problem, std::span(kLearningSections).first(settings.initial ? 3 : 2))
             : format_problem(problem);
}

}  // namespace mflq
