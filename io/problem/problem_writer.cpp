#include "io/problem/problem_writer.h"

#include <fmt/format.h>
#include <mflq/problem_file.h>

#include <algorithm>

#include "io/problem/problem_schema.h"

namespace mflq {
namespace {

std::string toml_value(double value) {
  const std::string text = fmt::format("{}", value);
  return text.find_first_of(".en") == std::string::npos ? text + ".0" : text;
}
std::string toml_value(std::int64_t value) { return std::to_string(value); }
std::string toml_value(bool value) { return value ? "true" : "false"; }

template <class Enum>
  requires std::is_enum_v<Enum>
std::string toml_value(Enum value) {
  return fmt::format("\"{}\"", spellings(value).at(static_cast<std::size_t>(value)));
}

template <class Item>
std::string toml_list(Index count, const Item& item) {
  std::string text;
  for (Index i = 0; i < count; ++i) text += (i == 0 ? "[" : ", ") + item(i);
  return count > 0 ? text + "]" : text;
}

std::string toml_value(const Vector& vector) {
  return toml_list(vector.size(), [&](Index i) { return toml_value(vector(i)); });
}
std::string toml_value(const Matrix& matrix) {
  return toml_list(matrix.size() > 0 ? matrix.rows() : 0,
                   [&](Index i) { return toml_value(Vector(matrix.row(i))); });
}
std::string toml_value(const std::vector<std::string>& names) {
  return toml_list(std::ssize(names), [&](Index i) {
    std::string quoted = "\"";
    for (const char c : names[i]) {
      const bool is_special = c == '"' || c == '\\' || c == 0x7f || static_cast<unsigned char>(c) < ' ';
      quoted += is_special ? fmt::format("\\u{:04x}", static_cast<int>(c)) : std::string(1, c);
    }
    return quoted + '"';
  });
}
template <class Channel>
std::string toml_value(const std::vector<Channel>& channels) {
  if (channels.empty() || channels.front().size() == 0) return "";
  return toml_list(std::ssize(channels), [&](Index i) { return toml_value(channels[i]); });
}
template <class Value>
std::string toml_value(const std::optional<Value>& value) {
  return value ? toml_value(*value) : "";
}

std::string format_settings(const std::vector<Setting>& settings) {
  std::string text;
  std::string_view section;
  for (const Setting& setting : settings) {
    if (setting.value.empty()) continue;
    if (section != section_of(setting.key)) {
      section = section_of(setting.key);
      text += fmt::format("{}[{}]\n", text.empty() ? "" : "\n", section);
    }
    text += fmt::format("{} = {}\n", name_in_section(setting.key), setting.value);
  }
  return text;
}

}  // namespace

std::vector<Setting> settings_of(const Problem& problem) {
  std::vector<Setting> settings;
  for_each_key(problem, [&](const char* key, const auto& field, auto... /*shape*/) {
    settings.push_back({key, toml_value(field)});
  });
  return settings;
}

std::string format_sections(const Problem& problem, std::span<const std::string_view> sections) {
  std::vector<Setting> settings = settings_of(problem);
  std::erase_if(settings, [&](const Setting& setting) {
    return std::count(sections.begin(), sections.end(), section_of(setting.key)) == 0;
  });
  return format_settings(settings);
}

std::string format_problem(const Problem& problem) { return format_settings(settings_of(problem)); }

}  // namespace mflq
