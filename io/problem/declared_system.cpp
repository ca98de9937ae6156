#include "io/problem/declared_system.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>

#include "engine/model/names.h"
#include "io/problem/problem_fields.h"
#include "io/problem/problem_schema.h"

namespace mflq {
namespace {

/// The first key that makes an agent depend on the others, or an empty string.
std::string coupling_key(const Problem& problem) {
  std::string found;
  const auto is_zero = [](const auto& values) { return values.isZero(0); };
  for_each_key(problem, [&]<class Field>(std::string_view key, const Field& field, auto... /*shape*/) {
    const bool couples =
        section_of(key) == "common_noise" || (section_of(key) == "system" && key.ends_with("_mean"));
    if (!couples || !found.empty()) return;
    if constexpr (std::is_same_v<Field, Matrix>) {
      if (!is_zero(field)) found = key;
    } else if constexpr (std::is_same_v<Field, std::vector<Matrix>> ||
                         std::is_same_v<Field, std::vector<Vector>>) {
      if (!std::ranges::all_of(field, is_zero)) found = key;
    }
  });
  return found;
}

bool agreed_time(const Problem& problem, const DataKind& data) {
  const bool discrete = problem.system.time == Time::discrete;
  if (!problem.origins.given.contains("system.time") || discrete == data.discrete) return data.discrete;
  // A log is continuous unless something says otherwise, so the problem's word is the only one on it.
  if (discrete && data.has_samples) return true;
  throw InputError(
      fmt::format("system.time is \"{}\", but the data are in {} time. Remove the key, or {}.",
                  discrete ? "discrete" : "continuous", discrete ? "continuous" : "discrete",
                  data.has_samples ? "import the log without --discrete" : "make the data again with it"),
      "system.time");
}

}  // namespace

bool require_agreement(const ProblemText& given, const DataKind& data) {
  ProblemDocument document = parse_document(given);
  std::erase_if(document.entries, [](const auto& entry) {
    return section_of(entry.first) != "system" && section_of(entry.first) != "common_noise";
  });
  return with_origin(document, [&] {
    const Problem problem = read_fields(document, data.states, data.inputs);
    const auto require_size = [](const char* key, Index size, Index wanted, const char* what) {
      if (size == 0 || size == wanted) return;
      throw InputError(
          fmt::format("The number of {} is {} in {}, and {} in the data. Check that this problem "
                      "belongs to these data, or remove its [system], which learning does not need.",
                      what, size, key, wanted),
          key);
    };
    require_size("system.A", problem.system.A.rows(), data.states, "states");
    require_size("system.B", problem.system.B.cols(), data.inputs, "inputs");
    if (const std::string key = coupling_key(problem); !key.empty() && !data.interacting) {
      throw InputError(
          fmt::format("{} says that the agents interact, but the data are of independent agents. {}, "
                      "or remove the key.",
                      key,
                      data.has_samples ? "Import the log with --interacting" : "Make the data again with it"),
          key);
    }
    return agreed_time(problem, data);
  });
}

VariableNames declared_names(const ProblemText& given, const VariableNames& of_data) {
  ProblemDocument document = parse_document(given);
  document.apply_overrides(given);
  std::erase_if(document.entries, [](const auto& entry) { return !is_naming_key(entry.first); });
  return with_origin(document, [&] {
    const Index states = std::ssize(of_data.states);
    const Index inputs = std::ssize(of_data.inputs);
    const System system = read_fields(document, states, inputs).system;
    require_names(system, states, inputs);
    return renamed(of_data, system);
  });
}

}  // namespace mflq
