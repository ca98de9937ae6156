#include "io/tables/columns.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/model/variables.h"
#include "engine/support/lists.h"
#include "io/text/words.h"
#include "io/times/log_time.h"

namespace mflq {
namespace {

/// A name without its case, blanks, underscores, or a unit in brackets: "X_1 [m]" and "x(1)" are "x1".
std::string simplified(std::string_view name) {
  std::string simple = lower_case(name);
  // ROS writes %time.
  if (simple.starts_with('%') || simple.starts_with('#')) simple.erase(0, 1);
  const std::size_t bracket = simple.find_first_of("([");
  if (bracket != std::string::npos &&
      simple.find_first_not_of("()[]0123456789 ", bracket) != std::string::npos)
    simple.erase(bracket);
  std::erase_if(simple,
                [](char c) { return std::string_view(" \t_()[]").find(c) != std::string_view::npos; });
  return simple;
}

std::optional<std::size_t> position_in(const std::string& word) {
  const double number = parse_double(trim(word)).value_or(0);
  if (number < 1 || number >= 1e9 || number != std::floor(number)) return std::nullopt;
  return static_cast<std::size_t>(number) - 1;
}

bool are_positions(const std::vector<std::string>& words) {
  return !words.empty() &&
         std::ranges::all_of(words, [](const std::string& word) { return position_in(word).has_value(); });
}

class Header {
 public:
  /// With `by_position`, a number counts columns even where a header has it as a name.
  Header(std::span<const std::string> names, bool by_position) : names_(names), by_position_(by_position) {
    for (const std::string& name : names) simple_.push_back(simplified(name));
  }

  [[nodiscard]] bool is_absent() const {
    return std::all_of(names_.begin(), names_.end(), [](const std::string& name) { return name.empty(); });
  }

  /// The column that a flag names, exactly, loosely or by number.
  [[nodiscard]] std::size_t given(const std::string& name, const char* flag) const {
    const std::optional<std::size_t> position = position_in(name);
    if (!position || !by_position_) {
      if (const auto column = find(names_, std::string(trim(name)))) return *column;
      if (const auto column = find(simple_, simplified(name))) return *column;
    }
    if (position && *position < names_.size()) return *position;
    missing(fmt::format("\"{}\"", excerpt(name)), flag);
  }

  [[nodiscard]] std::optional<std::size_t> either(const std::string& first, const std::string& second,
                                                  const char* flag) const {
    const auto one = find(simple_, first);
    const auto other = find(simple_, second);
    if (one && other)
      throw InputError(fmt::format(R"(the columns "{}" and "{}" are both there. Choose one with {}.)", first,
                                   second, flag));
    return one ? one : other;
  }

  /// "t" or "time", or else the one column that loggers commonly keep the time in.
  [[nodiscard]] std::size_t default_time() const {
    if (const auto column = either("t", "time", "--time")) return *column;
    std::vector<std::size_t> found;
    for (std::size_t column = 0; column < names_.size(); ++column) {
      const std::string& name = simple_[column];
      const std::string unit = unit_in(names_[column]);
      const auto is_with_unit = [&](const char* stem) {
        return time_unit_named(unit) &&
               (name == stem + lower_case(unit) || name == stem + ("/" + lower_case(unit)));
      };
      if (name == "timestamp" || name == "datetime" || name == "xvalue" || name == "x-axis" ||
          is_with_unit("t") || is_with_unit("time") || is_with_unit("timestamp"))
        found.push_back(column);
    }
    if (found.size() != 1) missing(R"("t" or "time")", "--time, or give the step with --dt");
    return found.front();
  }

  /// The flag's columns, or else x1, x2, ... (or x0, x1, ...), or a lone x.
  [[nodiscard]] std::vector<std::size_t> variables(const std::vector<std::string>& names, char letter,
                                                   const char* flag) const {
    std::vector<std::size_t> columns;
    columns.reserve(names.size());
    for (const std::string& name : names) columns.push_back(given(name, flag));
    if (!names.empty()) return columns;
    int number = find(simple_, fmt::format("{}0", letter)) ? 0 : 1;
    while (const auto column = find(simple_, fmt::format("{}{}", letter, number))) {
      columns.push_back(*column);
      ++number;
    }
    const auto numbered = std::count_if(simple_.begin(), simple_.end(), [letter](const std::string& name) {
      return name.size() > 1 && name.front() == letter &&
             name.find_first_not_of("0123456789", 1) == std::string::npos;
    });
    if (const auto lone = numbered == 0 ? find(simple_, std::string(1, letter)) : std::nullopt)
      return {*lone};
    if (columns.empty() || numbered > std::ssize(columns))
      missing(fmt::format("\"{}{}\"", letter, number), flag);
    return columns;
  }

  [[noreturn]] void missing(const std::string& what, const char* flag) const {
    if (is_absent()) {
      throw InputError(
          fmt::format("there is no header, so the {} columns are ambiguous. Give their numbers, as in "
                      "--episode 1 --time 2 --states 3,4 --inputs 5, or add a header.",
                      names_.size()));
    }
    std::vector<std::string> shown;
    for (const std::string& name : names_.first(std::min<std::size_t>(names_.size(), 30)))
      shown.push_back(excerpt(name));
    throw InputError(fmt::format("there is no column {}. Name the right one with {}; the header has: {}.",
                                 what, flag, join(shown)));
  }

 private:
  static std::optional<std::size_t> find(std::span<const std::string> names, const std::string& name) {
    const auto found = std::find(names.begin(), names.end(), name);
    if (name.empty() || found == names.end()) return std::nullopt;
    if (std::find(found + 1, names.end(), name) != names.end()) {
      throw InputError(fmt::format("two columns are called \"{}\". Rename one, or give columns by number.",
                                   excerpt(name)));
    }
    return found - names.begin();
  }

  std::span<const std::string> names_;
  bool by_position_;
  std::vector<std::string> simple_;
};

}  // namespace

bool needs_no_header(const LogFormat& format) {
  return (format.dt || position_in(format.time)) && are_positions(format.states) &&
         are_positions(format.inputs);
}

std::string unit_in(std::string_view name) {
  const std::size_t open = name.find_last_of("([");
  if (open != std::string_view::npos && (name.ends_with(')') || name.ends_with(']'))) {
    const std::string_view inside = trim(name.substr(open + 1, name.size() - open - 2));
    return inside.find_first_not_of("0123456789") == std::string_view::npos ? "" : std::string(inside);
  }
  const std::string_view last = name.substr(name.find_last_of("_/ .") + 1);
  // Of the words without brackets, only units of time are safe to recognize.
  return time_unit_named(last) && (last.size() < name.size() || last.size() > 3) ? std::string(last) : "";
}

TableColumns choose_columns(std::span<const std::string> header, const LogFormat& format) {
  const Header names(header, position_in(format.time) || needs_no_header(format));
  TableColumns columns;
  if (!format.dt)
    columns.time = format.time.empty() ? names.default_time() : names.given(format.time, "--time");
  columns.values = names.variables(format.states, 'x', "--states");
  columns.states = std::ssize(columns.values);
  for (const std::size_t column : names.variables(format.inputs, 'u', "--inputs"))
    columns.values.push_back(column);
  columns.episode = format.episode.empty() ? names.either("path", "episode", "--episode")
                                           : names.given(format.episode, "--episode");

  if (!format.population.empty()) columns.population = names.given(format.population, "--population");
  for (std::size_t column = 0; column < header.size(); ++column) {
    const std::string unit = unit_in(header[column]);
    const bool in_brackets = header[column].ends_with(')') || header[column].ends_with(']');
    columns.described.push_back({header[column].empty() ? std::to_string(column + 1) : header[column],
                                 "unused", in_brackets || column == columns.time ? unit : ""});
  }
  const auto assign = [&](std::size_t column, const std::string& role) {
    LogColumn& described = columns.described[column];
    if (std::exchange(described.role, role) != "unused")
      throw InputError(
          fmt::format("column \"{}\" is given two roles. Name each column once.", excerpt(described.name)));
  };
  if (columns.time) assign(*columns.time, "time");
  for (Index i = 0; i < std::ssize(columns.values); ++i)
    assign(columns.values[i], variable_name(i, columns.states));
  if (columns.episode) assign(*columns.episode, "episode");
  if (columns.population) assign(*columns.population, "population");
  return columns;
}

}  // namespace mflq
