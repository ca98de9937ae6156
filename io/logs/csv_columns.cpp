#include "io/logs/csv_columns.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <set>

#include "io/text/words.h"

namespace mflq {
namespace {

/// A name without its case, blanks, underscores, or a unit in brackets: "X_1 [m]" and "x(1)" are "x1".
std::string simplified(std::string_view name) {
  std::string simple = lower_case(name);
  const std::size_t bracket = simple.find_first_of("([");
  if (bracket != std::string::npos &&
      simple.find_first_not_of("()[]0123456789 ", bracket) != std::string::npos)
    simple.erase(bracket);
  std::erase_if(simple,
                [](char c) { return std::string_view(" \t_()[]").find(c) != std::string_view::npos; });
  return simple;
}

class Header {
 public:
  explicit Header(std::span<const std::string> names) : names_(names) {
    for (const std::string& name : names) simple_.push_back(simplified(name));
  }

  [[nodiscard]] bool is_absent() const {
    return std::all_of(names_.begin(), names_.end(), [](const std::string& name) { return name.empty(); });
  }

  /// The column that a flag names, exactly, loosely or by number.
  [[nodiscard]] std::size_t given(const std::string& name, const char* flag) const {
    if (const auto column = find(names_, std::string(trim(name)))) return *column;
    if (const auto column = find(simple_, simplified(name))) return *column;
    const double number = parse_double(trim(name)).value_or(0);
    if (number >= 1 && number <= static_cast<double>(names_.size()) && number == std::floor(number))
      return static_cast<std::size_t>(number) - 1;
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
                                 what, flag, fmt::join(shown, ", ")));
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
  std::vector<std::string> simple_;
};

}  // namespace

CsvColumns choose_columns(std::span<const std::string> header, const LogFormat& format) {
  const Header names(header);
  const std::optional<std::size_t> time =
      format.time.empty() ? names.either("t", "time", "--time") : names.given(format.time, "--time");
  if (!time) names.missing(R"("t" or "time")", "--time");
  CsvColumns columns{format.episode.empty() ? names.either("path", "episode", "--episode")
                                            : names.given(format.episode, "--episode"),
                     {*time},
                     0,
                     {}};
  for (const std::size_t column : names.variables(format.states, 'x', "--states"))
    columns.sample.push_back(column);
  columns.states = std::ssize(columns.sample) - 1;
  for (const std::size_t column : names.variables(format.inputs, 'u', "--inputs"))
    columns.sample.push_back(column);

  for (std::size_t column = 0; column < header.size(); ++column) {
    columns.names.push_back(header[column].empty() ? std::to_string(column + 1)
                                                   : fmt::format("\"{}\"", excerpt(header[column])));
  }
  std::set<std::size_t> used;
  if (columns.episode) used.insert(*columns.episode);
  for (const std::size_t column : columns.sample) {
    if (!used.insert(column).second)
      throw InputError(
          fmt::format("column {} is given two roles. Name each column once.", columns.names[column]));
  }
  return columns;
}

}  // namespace mflq
