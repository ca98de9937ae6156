#include <fmt/format.h>
#include <mflq/errors.h>
#include <mflq/problem_file.h>

#include <algorithm>

#include "engine/stepping/checked_problem.h"
#include "io/files/input_file.h"
#include "io/problem/learning_settings.h"
#include "io/problem/problem_fields.h"
#include "io/problem/problem_schema.h"
#include "io/problem/problem_writer.h"
#include "io/text/line_reader.h"

namespace mflq {
namespace {

constexpr std::int64_t kLargestProblemFile = 16 << 20;
constexpr std::array<std::string_view, 3> kLearningSections{"cost", "learning", "initial"};
// It says how the learned policy will be used, so the check of its stability needs it.
constexpr std::string_view kMeanFieldKey = "population.mean_field";

bool is_learning_key(std::string_view key) {
  return std::find(kLearningSections.begin(), kLearningSections.end(), section_of(key)) !=
         kLearningSections.end();
}

}  // namespace

ProblemText read_problem_file(const std::filesystem::path& path, std::vector<std::string> overrides) {
  std::ifstream input = open_input(path);
  ProblemText source{{}, path.string(), std::move(overrides)};
  LineReader lines(input, source.name, kLargestProblemFile);
  while (const std::optional<std::string_view> line = lines.next()) {
    source.text.append(*line).push_back('\n');
    if (lines.bytes_read() > kLargestProblemFile) {
      throw FileError(fmt::format(
          "{} is larger than the limit of {} MB for a problem file. Check that it is the right file.",
          source.name, kLargestProblemFile >> 20));
    }
  }
  return source;
}

Problem parse_problem(const ProblemText& source) { return parse_problem(source, ProblemUse::control); }

Problem parse_problem(const ProblemText& source, ProblemUse use) {
  ProblemDocument document = parse_document(source);
  document.apply_overrides(source);
  Problem problem = with_origin(document, [&] { return checked(read_fields(document, 1, 1), use); });
  if (!source.name.empty()) problem.source = std::filesystem::absolute(source.name);
  return problem;
}

LearningSettings parse_learning_settings(const std::string& stored, const ProblemText& given, Index states,
                                         Index inputs) {
  ProblemDocument document = parse_document({stored, "", {}});
  document.replace_sections(parse_document(given));
  document.apply_overrides(given);
  for (const auto& [key, entry] : document.entries) {
    if (!entry.overridden || is_learning_key(key) || key == kMeanFieldKey) continue;
    throw InputError(
        fmt::format(
            "{}{} cannot change once the data exist. Learning takes [cost], [learning] and [initial].",
            entry.origin, key),
        key);
  }
  std::erase_if(document.entries, [](const auto& entry) {
    return !is_learning_key(entry.first) && entry.first != kMeanFieldKey;
  });
  if (!document.entries.contains("cost.Q") && !document.entries.contains("cost.R") &&
      !document.entries.contains("cost.W")) {
    throw InputError(
        "These data come without a cost. Give a file that has a [cost] section with Q and R, with --problem.",
        "cost.Q");
  }
  return with_origin(document, [&] {
    Problem problem = read_fields(document, states, inputs);
    problem.cost = checked(problem.cost, states, inputs);
    problem.learning = checked(problem.learning);
    problem.initial = checked(problem.initial, states);
    const bool has_initial = document.section_origins.contains("initial");
    return LearningSettings{problem.cost, problem.learning,
                            has_initial ? std::optional(problem.initial) : std::nullopt,
                            problem.population.mean_field == MeanFieldSource::observed};
  });
}

std::string with_settings(const std::string& stored, const LearningSettings& settings) {
  Problem problem = stored.empty() ? Problem{} : parse_problem({stored, "", {}}, ProblemUse::simulation);
  problem.cost = settings.cost;
  problem.learning = settings.learning;
  if (settings.initial) problem.initial = *settings.initial;
  return stored.empty()
             ? format_sections(problem, std::span(kLearningSections).first(settings.initial ? 3 : 2))
             : format_problem(problem);
}

}  // namespace mflq
