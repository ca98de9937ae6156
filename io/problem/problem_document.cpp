#include "io/problem/problem_document.h"

#include <fmt/format.h>
#include <mflq/errors.h>
#include <toml++/toml.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "io/problem/problem_schema.h"
#include "io/text/words.h"

namespace mflq {
namespace {

constexpr int kDeepestNesting = 16;

std::string line_origin(const std::string& name, std::size_t line) {
  return name.empty() ? "" : fmt::format("{}:{}: ", name, line);
}

std::vector<std::string> all_keys() {
  std::vector<std::string> keys;
  const Problem problem;
  for_each_key(problem, [&](const char* key, const auto&... /*field*/) { keys.emplace_back(key); });
  return keys;
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a.substr(0, 100)) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      diagonal = std::exchange(row[j + 1],
                               std::min({row[j] + 1, row[j + 1] + 1, diagonal + (letter == b[j] ? 0 : 1)}));
    }
  }
  return row.back();
}

/// Throws unless the key is known, naming the nearest one that is.
void require_known(const std::string& key, const std::string& origin) {
  const std::vector<std::string> keys = all_keys();
  if (std::find(keys.begin(), keys.end(), key) != keys.end()) return;
  constexpr std::array<std::array<std::string_view, 3>, 6> kInTheLiterature{
      {{"system.G", "The drift's term in the average state", "system.A_mean"},
       {"system.F", "The drift's term in the average state", "system.A_mean"},
       {"system.f", "The drift's constant", "system.offset"},
       {"cost.eta", "The constant that the state is to track", "cost.target"},
       {"cost.rho", "The discount rate", "cost.discount"},
       {"cost.T", "The final time", "cost.horizon"}}};
  for (const auto& [written, meaning, right] : kInTheLiterature) {
    if (key == written)
      throw InputError(fmt::format("{}{} is not a known key. {} is {}.", origin, key, meaning, right), key);
  }
  const std::string given = lower_case(key);
  const auto distance = [&](const std::string& valid) {
    // A right name in a wrong section is nearer than a wrong name in the right one.
    const std::string lower = lower_case(valid);
    return 20 * edit_distance(name_in_section(given), name_in_section(lower)) +
           std::min<std::size_t>(5 * edit_distance(section_of(given), section_of(lower)), 19);
  };
  const auto nearest = std::min_element(
      keys.begin(), keys.end(), [&](const auto& a, const auto& b) { return distance(a) < distance(b); });
  throw InputError(
      fmt::format("{}{} is not a known key. Did you mean {}? `mflq init --example general` lists them all.",
                  origin, excerpt(key), *nearest),
      key);
}

void require_known_section(std::string_view section, const std::string& origin) {
  const std::vector<std::string> keys = all_keys();
  const auto distance = [&](const std::string& key) {
    return edit_distance(lower_case(section), section_of(key));
  };
  const auto nearest = std::min_element(
      keys.begin(), keys.end(), [&](const auto& a, const auto& b) { return distance(a) < distance(b); });
  if (section == section_of(*nearest)) return;
  throw InputError(fmt::format("{}[{}] is not a known section. Did you mean [{}]?", origin, excerpt(section),
                               section_of(*nearest)));
}

/// The end of the string that starts at `at`, by TOML's rules.
std::size_t skip_string(std::string_view text, std::size_t at) {
  const char quote = text[at];
  const std::string fence(text.substr(at).starts_with(std::string(3, quote)) ? 3 : 1, quote);
  for (at += fence.size(); at < text.size() && !text.substr(at).starts_with(fence); ++at) {
    if (fence.size() == 1 && text[at] == '\n') return at - 1;
    if (quote == '"' && text[at] == '\\') ++at;
  }
  at += fence.size() - 1;
  while (fence.size() == 3 && at + 1 < text.size() && text[at + 1] == quote) ++at;
  return at;
}

/// The parser recurses on brackets and on dotted keys, so their depth is bounded before it starts.
void require_shallow(std::string_view text, const std::string& name) {
  int brackets = 0;
  int dots = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (c == '#') at = std::min(text.find('\n', at), text.size()) - 1;
    if (c == '"' || c == '\'') at = skip_string(text, at);
    if (c == '[' || c == '{') ++brackets;
    if (c == ']' || c == '}') brackets = std::max(0, brackets - 1);
    if (c == '.') ++dots;
    if (c == ',' || c == '=' || c == '\n') dots = 0;
    if (std::max(brackets, dots) <= kDeepestNesting) continue;
    throw InputError(fmt::format(
        "{}brackets or dotted keys nest more than {} deep. Check for missing commas or closing brackets.",
        line_origin(name, 1 + std::count(text.begin(), text.begin() + at, '\n')), kDeepestNesting));
  }
}

/// Recursive, to a depth that require_shallow bounds.
ProblemValue from_toml(const toml::node& node) {
  if (const auto* value = node.as_boolean()) return {value->get()};
  if (const auto* value = node.as_integer()) return {value->get()};
  if (const auto* value = node.as_floating_point()) return {value->get()};
  if (const auto* value = node.as_string()) return {value->get()};
  const auto* array = node.as_array();
  if (array == nullptr) return {};
  std::vector<ProblemValue> items;
  for (const toml::node& item : *array) items.push_back(from_toml(item));
  return {std::move(items)};
}

std::string syntax_hint(std::string_view text, std::size_t line_number) {
  for (std::size_t line = 1; line < line_number; ++line)
    text.remove_prefix(std::min(text.find('\n'), text.size() - 1) + 1);
  const std::string_view line = text.substr(0, text.find_first_of("#\n"));
  const char* hint =
      line.find(';') != std::string_view::npos
          ? R"(Put a MATLAB-style matrix in quotes, as in A = "[1 2; 3 4]".)"
          : R"(Write key = value, with numbers like 0.5, words in quotes and matrices like [[1, 2], [3, 4]].)";
  return fmt::format("{} The line reads: {}", hint, excerpt(trim(line)));
}

}  // namespace

ProblemDocument parse_document(const ProblemText& source) {
  const std::string& text = source.text;
  const std::string& name = source.name;
  require_shallow(text, name);
  toml::table root;
  try {
    root = toml::parse(text);
  } catch (const toml::parse_error& error) {
    const std::size_t line = error.source().begin.line;
    throw InputError(
        fmt::format("{}{}. {}", line_origin(name, line), error.description(), syntax_hint(text, line)));
  }
  ProblemDocument document{{}, {}, name.empty() ? "" : name + ": "};
  for (const auto& [section, content] : root) {
    const std::string origin = line_origin(name, section.source().begin.line);
    if (content.is_array_of_tables())
      throw InputError(fmt::format("{}write [{}] with single brackets.", origin, excerpt(section.str())));
    if (!content.is_table()) require_known(std::string(section.str()), origin);
    if (!content.is_table())
      throw InputError(fmt::format("{}write {} without quotes.", origin, section.str()));
    require_known_section(section.str(), origin);
    document.section_origins[std::string(section.str())] = origin;
    for (const auto& [key, value] : *content.as_table()) {
      const std::string full = fmt::format("{}.{}", section.str(), key.str());
      const std::string where = line_origin(name, key.source().begin.line);
      require_known(full, where);
      document.entries[full] = {from_toml(value), where};
    }
  }
  for (const ProblemEntry& entry : source.entries) {
    if (entry.overrides) continue;
    const std::string section(section_of(entry.key));
    require_known_section(section, "");
    document.section_origins[section] = "";
    if (entry.key == section) continue;
    require_known(entry.key, "");
    document.entries[entry.key] = {entry.value, ""};
  }
  return document;
}

std::string ProblemDocument::origin_of(std::string_view key) const {
  if (const auto entry = entries.find(key); entry != entries.end()) return entry->second.origin;
  const auto section = section_origins.find(section_of(key));
  return section != section_origins.end() ? section->second : origin;
}

void ProblemDocument::replace_sections(const ProblemDocument& other) {
  std::erase_if(entries,
                [&](const auto& entry) { return other.section_origins.contains(section_of(entry.first)); });
  entries.insert(other.entries.begin(), other.entries.end());
  for (const auto& [section, where] : other.section_origins) section_origins[section] = where;
}

void ProblemDocument::apply_overrides(const ProblemText& source) {
  const std::string where = "override: ";
  const auto set = [&](const std::string& key, const ProblemValue& value) {
    require_known(key, where);
    entries[key] = {value, where, true};
    section_origins.try_emplace(std::string(section_of(key)), where);
  };
  for (const std::string& assignment : source.overrides) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos)
      throw InputError(fmt::format("{}\"{}\" has no value. Write it like simulation.dt=0.01.", where,
                                   excerpt(assignment)));
    const std::string key(trim(assignment.substr(0, equals)));
    const std::string value(trim(assignment.substr(equals + 1)));
    require_shallow(value, "");
    // A shell strips quotes, so whatever is not TOML is a string.
    ProblemValue parsed{value};
    try {
      const toml::table table = toml::parse("value = " + value);
      if (table.size() == 1) parsed = from_toml(table.at("value"));
    } catch (const toml::parse_error&) {
      parsed = {value};
    }
    set(key, parsed);
  }
  for (const ProblemEntry& entry : source.entries) {
    if (entry.overrides) set(entry.key, entry.value);
  }
}

}  // namespace mflq
