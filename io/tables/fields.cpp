#include "io/tables/fields.h"

#include <algorithm>

#include "io/tables/cells.h"
#include "io/text/words.h"
#include "io/times/log_time.h"

namespace mflq {
namespace {

constexpr auto kNowhere = std::string_view::npos;

/// Two fields of one line, with what lies between them.
std::string_view spanning(std::string_view first, std::string_view last) {
  return {first.begin(), last.end()};
}

/// Whether a field goes on after a blank: a date with its clock time, a clock time with AM, a number with its
/// unit.
bool continues_time(std::string_view before, std::string_view field) {
  if (field.empty() || before.empty() || before.back() < '0' || before.back() > '9') return false;
  if (field.front() >= '0' && field.front() <= '9')
    return field.size() > 3 && (field[1] == ':' || field[2] == ':') && before.find(':') == kNowhere &&
           read_time(spanning(before, field));
  return field.front() > '9' && read_time(spanning(before, field));
}

std::ptrdiff_t open_brackets(std::string_view text) {
  return std::ranges::count(text, '(') + std::ranges::count(text, '[') - std::ranges::count(text, ')') -
         std::ranges::count(text, ']');
}

}  // namespace

bool split_fields(std::string_view row, char separator, std::vector<std::string_view>& fields) {
  fields.clear();
  const auto is_padding = [separator](char c) { return c == ' ' || (c == '\t' && separator != '\t'); };
  for (std::size_t at = 0; at <= row.size();) {
    while (at < row.size() && is_padding(row[at])) ++at;
    if (separator == ' ' && at == row.size()) break;
    std::size_t end = at;
    if (at < row.size() && row[at] == '"') {
      do {
        end = row.find('"', end + 1);
        if (end == kNowhere) return false;
        ++end;
      } while (end < row.size() && row[end] == '"');
    }
    end = std::min(separator == ' ' ? row.find_first_of(" \t", end) : row.find(separator, end), row.size());
    std::string_view field = trim(row.substr(at, end - at));
    if (field.size() >= 2 && (field.front() == '"' || field.front() == '\'') &&
        field.back() == field.front()) {
      field = trim(field.substr(1, field.size() - 2));
    }
    if (separator == ' ' && !fields.empty() && continues_time(fields.back(), field)) {
      fields.back() = spanning(fields.back(), field);
    } else {
      fields.push_back(field);
    }
    at = end + 1;
  }
  return true;
}

std::vector<std::string> split_names(std::string_view row, char separator, bool wide_gaps) {
  std::vector<std::string_view> fields;
  split_fields(row, separator, fields);
  const bool balanced = open_brackets(row) == 0;
  std::vector<std::string> names;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const std::string_view field = fields[i];
    const bool is_unit = separator == ' ' && (field.starts_with('(') || field.starts_with('['));
    const bool is_close =
        wide_gaps && i > 0 && fields[i - 1].end() + 1 == field.begin() && *fields[i - 1].end() == ' ';
    if (i > 0 && (is_unit || is_close || (balanced && open_brackets(names.back()) > 0))) {
      names.back().append(1, separator).append(field);
    } else {
      names.emplace_back(field);
    }
  }
  // A row of units alone has nothing to join them to.
  if (names.size() == 1 && (row.starts_with('(') || row.starts_with('[')))
    names.assign(fields.begin(), fields.end());
  return names;
}

std::optional<std::string_view> comment_text(std::string_view line) {
  line = trim(line);
  if (line.starts_with("//")) return line.substr(2);
  if (!line.starts_with('#') && !line.starts_with('%')) return std::nullopt;
  const std::size_t end = line.find_first_of("\t;|, ");
  const std::string_view first = line.substr(0, end);
  const bool is_error = first.starts_with('#') && end != kNowhere && is_missing_word(first) &&
                        (line[end] != ' ' || first.find_first_not_of('#') != kNowhere);
  return is_error ? std::nullopt : std::optional(line.substr(1));
}

std::string_view without_monitor_prefix(std::string_view line) {
  constexpr std::size_t kClock = std::string_view("14:59:50.123").size();
  const bool has_prefix =
      line.size() >= kClock + 3 && line[2] == ':' && line[5] == ':' && line.substr(kClock, 3) == " ->";
  return has_prefix ? trim(line.substr(kClock + 3)) : line;
}

}  // namespace mflq
