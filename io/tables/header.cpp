#include "io/tables/header.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <cmath>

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

std::vector<std::size_t> places_of(std::span<const std::string> names, std::string_view name) {
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < names.size() && !name.empty(); ++column) {
    if (names[column] == name) columns.push_back(column);
  }
  return columns;
}

[[noreturn]] void refuse_twins(const std::string& name) {
  throw InputError(
      fmt::format("two columns are called \"{}\". Rename one, or give columns by number.", excerpt(name)));
}

}  // namespace

std::optional<std::size_t> position_in(const std::string& word) {
  const double number = parse_double(trim(word)).value_or(0);
  if (number < 1 || number >= 1e9 || number != std::floor(number)) return std::nullopt;
  return static_cast<std::size_t>(number) - 1;
}

Header::Header(std::span<const std::string> names, bool by_position)
    : names_(names), by_position_(by_position) {
  for (const std::string& name : names) simple_.push_back(simplified(name));
}

std::vector<std::size_t> Header::all_named(const std::string& name) const {
  if (by_position_ && position_in(name)) return {};
  std::vector<std::size_t> exact = places_of(names_, trim(name));
  if (!exact.empty()) return exact;
  return places_of(simple_, simplified(name));
}

std::optional<std::size_t> Header::only(const std::string& name) const {
  const std::vector<std::size_t> columns = places_of(simple_, name);
  if (columns.size() > 1) refuse_twins(name);
  return columns.empty() ? std::nullopt : std::optional(columns.front());
}

std::size_t Header::given(const std::string& name, const char* flag) const {
  const std::vector<std::size_t> columns = all_named(name);
  if (columns.size() > 1) refuse_twins(name);
  if (!columns.empty()) return columns.front();
  if (const std::optional<std::size_t> position = position_in(name); position && *position < names_.size())
    return *position;
  missing(fmt::format("\"{}\"", excerpt(name)), flag);
}

std::optional<std::size_t> Header::either(const std::string& first, const std::string& second,
                                          const char* flag) const {
  const auto one = only(first);
  const auto other = only(second);
  if (one && other)
    throw InputError(
        fmt::format(R"(the columns "{}" and "{}" are both there. Choose one with {}.)", first, second, flag));
  return one ? one : other;
}

/// "t" or "time"; or else the one name that loggers commonly give the time; or else "date".
std::string Header::usual_time() const {
  const auto has = [&](const char* name) { return std::ranges::count(simple_, name) > 0; };
  if (has("t") && has("time"))
    throw InputError(R"(the columns "t" and "time" are both there. Choose one with --time.)");
  if (has("t") || has("time")) return has("t") ? "t" : "time";
  std::vector<std::string> found;
  for (std::size_t column = 0; column < names_.size(); ++column) {
    const std::string& name = simple_[column];
    const std::string unit = unit_in(names_[column]);
    const auto is_with_unit = [&](const char* stem) {
      return time_unit_named(unit) &&
             (name == stem + lower_case(unit) || name == stem + ("/" + lower_case(unit)));
    };
    const bool is_usual = name == "timestamp" || name == "datetime" || name == "date/time" ||
                          name == "xvalue" || name == "x-axis" || is_with_unit("t") || is_with_unit("time") ||
                          is_with_unit("timestamp");
    if (is_usual && std::ranges::count(found, name) == 0) found.push_back(name);
  }
  if (found.empty() && has("date")) return "date";
  if (found.size() != 1) missing(R"("t" or "time")", "--time, or give the step with --dt");
  return found.front();
}

std::vector<std::size_t> Header::times(const std::string& name) const {
  std::vector<std::size_t> columns = name.empty() ? places_of(simple_, usual_time()) : all_named(name);
  if (columns.empty()) return {given(name, "--time")};
  // Names that are only alike, such as "t [s]" and "T [K]", are of different things.
  for (const std::size_t column : columns) {
    if (names_[column] != names_[columns.front()]) refuse_twins(simple_[column]);
  }
  return columns;
}

std::vector<std::size_t> Header::numbered(char letter, const char* flag) const {
  std::vector<std::size_t> columns;
  int number = only(fmt::format("{}0", letter)) ? 0 : 1;
  while (const auto column = only(fmt::format("{}{}", letter, number))) {
    columns.push_back(*column);
    ++number;
  }
  const auto count = std::ranges::count_if(simple_, [letter](const std::string& name) {
    return name.size() > 1 && name.front() == letter &&
           name.find_first_not_of("0123456789", 1) == std::string::npos;
  });
  if (const auto lone = count == 0 ? only(std::string(1, letter)) : std::nullopt) return {*lone};
  if (columns.empty() || count > std::ssize(columns)) missing(fmt::format("\"{}{}\"", letter, number), flag);
  return columns;
}

void Header::missing(const std::string& what, const char* flag) const {
  if (std::ranges::all_of(names_, &std::string::empty)) {
    throw InputError(
        fmt::format("there is no header, so the {} columns are ambiguous. Give their numbers, as in "
                    "--episode 1 --time 2 --states 3,4 --inputs 5, or add a header.",
                    names_.size()));
  }
  std::vector<std::string> shown;
  for (const std::string& name : names_.first(std::min<std::size_t>(names_.size(), 30)))
    shown.push_back(excerpt(name));
  throw InputError(fmt::format("there is no column {}. Name the right one with {}; the header has: {}.", what,
                               flag, join(shown)));
}

}  // namespace mflq
