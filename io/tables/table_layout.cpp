#include "io/tables/table_layout.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <cmath>

#include "io/tables/cells.h"
#include "io/tables/fields.h"
#include "io/tables/row_shape.h"
#include "io/text/words.h"
#include "io/times/day_keeper.h"

namespace mflq {
namespace {

constexpr std::size_t kMostColumns = 10'000;

using Names = std::vector<std::string>;

/// pandas writes 0,1,2,... above a table without names.
bool is_pandas_header(Names names) {
  if (!names.empty() && names.front().empty()) names.erase(names.begin());
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] != std::to_string(i)) return false;
  }
  return names.size() >= 3;
}

/// A column that programs announce and then leave out of most rows.
bool is_optional(const std::string& name) {
  const std::string lower = lower_case(name);
  return lower.empty() ||
         std::ranges::any_of(std::array{"comment", "note", "remark", "event", "marker", "annotation"},
                             [&](const char* word) { return lower.starts_with(word); });
}

std::string without_brackets(const std::string& unit) {
  return unit.size() >= 2 && (unit.front() == '[' || unit.front() == '(') ? unit.substr(1, unit.size() - 2)
                                                                          : unit;
}

class LayoutFinder {
 public:
  LayoutFinder(const RowSource& source, std::span<const HeldLine> lines, const LogFormat& format)
      : source_(source), lines_(lines), format_(format), separators_(possible_separators(source)) {}

  TableLayout find() {
    std::optional<std::size_t> header = needs_no_header(format_) ? std::nullopt : find_named_header();
    const std::size_t start = header ? *header + 1 : 0;
    const std::optional<RowShape> shape = find_row_shape(lines_.subspan(start), separators_);
    if (!shape && header) {
      // Whatever follows is then reported row by row.
      layout_.first_row = start;
      layout_.separator = header_separator_;
      choose(*header, names_in(*header, header_separator_));
      layout_.least_width = layout_.header.size();
      return layout_;
    }
    if (!shape)
      fail(lines_.empty() ? 1 : lines_.back().number,
           "found neither a header nor a row of numbers. A log needs columns like t,x1,x2,u1.");
    shape_ = *shape;
    layout_.separator = shape_.separator;
    layout_.first_row = first_sample(start);
    if (const std::optional<std::size_t> names = header ? header : header_above_samples()) {
      const Names units = units_below(*names);
      choose(*names, matched_names(*names, units));
      add_units(units);
    } else {
      choose(layout_.first_row, Names(shape_.widest));
      layout_.header.clear();
    }
    if (has_times_of_day()) layout_.columns.use_possible_date();
    measure_rows();
    return layout_;
  }

 private:
  [[noreturn]] void fail(std::int64_t line, std::string_view complaint) const {
    throw InputError(fmt::format("{}{}: {}", source_.line_prefix, line, complaint));
  }

  [[nodiscard]] Names names_in(std::size_t line, char separator, bool wide_gaps = false) const {
    const std::string& text = lines_[line].text;
    Names names = split_names(comment_text(text).value_or(text), separator, wide_gaps);
    if (names.size() > kMostColumns)
      fail(lines_[line].number,
           fmt::format("there are more than {} columns. Each sample needs a row of its own.", kMostColumns));
    while (!names.empty() && names.back().empty()) names.pop_back();
    return names;
  }

  [[nodiscard]] bool has_the_columns(const Names& names) const {
    try {
      if (names.size() >= 2) choose_columns(names, format_);
      return names.size() >= 2;
    } catch (const InputError&) {
      return false;
    }
  }

  /// The line that has the format's names, and of several the last before any samples.
  std::optional<std::size_t> find_named_header() {
    std::optional<std::size_t> found;
    for (std::size_t line = 0; line < lines_.size(); ++line) {
      const auto* separator = std::ranges::find_if(separators_, [&](char candidate) {
        return has_the_columns(names_in(line, candidate)) ||
               (candidate == ' ' && has_the_columns(names_in(line, ' ', true)));
      });
      if (found && holds_values(lines_[line].text, header_separator_)) break;
      if (separator == separators_.end()) continue;
      found = line;
      header_separator_ = *separator;
    }
    return found;
  }

  /// The first line of a run that fits the rows' shape. Below a header, whatever is not its units counts.
  [[nodiscard]] std::size_t first_sample(std::size_t start) const {
    std::size_t line = start;
    if (start > 0) {
      constexpr std::size_t kMostUnitRows = 3;
      while (line < std::min(start + kMostUnitRows, lines_.size() - 1) && is_subheading(line)) ++line;
      return line;
    }
    const auto fits = [&](std::size_t index) {
      return index >= lines_.size() || shape_.fits(lines_[index].text);
    };
    const auto starts_run = [&] {
      return fits(line) && (holds_values(lines_[line].text, shape_.separator) || fits(line + 1));
    };
    while (line + 1 < lines_.size() && !starts_run()) ++line;
    return line + 1 < lines_.size() && is_pandas_header(names_in(line, shape_.separator)) ? line + 1 : line;
  }

  [[nodiscard]] bool is_subheading(std::size_t line) const {
    if (comment_text(lines_[line].text)) return true;
    const Names names = names_in(line, shape_.separator);
    bool has_word = false;
    for (std::size_t i = 0; i < std::min(names.size(), shape_.is_value.size()); ++i) {
      if (shape_.is_value[i] && is_value(names[i]) && names[i] != "1") return false;
      has_word = has_word || !is_missing_word(names[i]);
    }
    return has_word && !shape_.fits(lines_[line].text);
  }

  /// Where no line has the names: the line above the samples, or above their units.
  [[nodiscard]] std::optional<std::size_t> header_above_samples() const {
    const auto is_as_wide = [&](std::size_t line) {
      const std::size_t width = names_in(line, shape_.separator).size();
      return width >= 2 && width + 1 >= shape_.filled &&
             (!needs_no_header(format_) || width <= shape_.width + 2);
    };
    const std::size_t first = layout_.first_row;
    if (first == 0 || !is_as_wide(first - 1)) return std::nullopt;
    const Names last = names_in(first - 1, shape_.separator);
    const auto is_time_unit = [](const std::string& name) {
      return time_unit_named(without_brackets(name)) || name == "Sequence";
    };
    return first > 1 && is_as_wide(first - 2) && std::ranges::any_of(last, is_time_unit) ? first - 2
                                                                                         : first - 1;
  }

  [[nodiscard]] Names units_below(std::size_t header) const {
    return header + 1 < layout_.first_row ? names_in(header + 1, shape_.separator) : Names{};
  }

  /// R writes each row's name first, and no name above them.
  [[nodiscard]] bool has_row_names(const Names& names) const {
    if (!has_the_columns(names)) return false;
    const std::optional<std::size_t> time = choose_columns(names, format_).time;
    std::vector<std::string_view> fields;
    std::vector<double> times;
    bool quoted = true;
    bool counted = true;
    for (const HeldLine& line : lines_.subspan(layout_.first_row)
                                    .first(std::min<std::size_t>(20, lines_.size() - layout_.first_row))) {
      split_fields(line.text, shape_.separator, fields);
      if (fields.size() != names.size() + 1) return false;
      quoted =
          quoted && line.text.starts_with('"') && std::ranges::count(line.text, '"') < 2 * std::ssize(fields);
      times.push_back(time ? parse_double(fields[*time + 1]).value_or(0) : 0);
      counted = counted && fields.front() == std::to_string(times.size());
    }
    // Bare numbers could be a time themselves, so the column that would then be the time must run evenly.
    for (std::size_t i = 2; i < times.size(); ++i)
      counted =
          counted && std::abs(times[i] - times[i - 1] - (times[1] - times[0])) < 0.01 * (times[1] - times[0]);
    return quoted || (counted && times.size() > 2);
  }

  [[nodiscard]] bool agrees_with_rows(const Names& names) const {
    if (names.size() < shape_.filled) return false;
    const bool is_reached =
        source_.has_cells || names.size() <= (shape_.separator == ' ' ? shape_.width : shape_.widest);
    return is_reached ||
           std::all_of(names.begin() + static_cast<std::ptrdiff_t>(shape_.width), names.end(), is_optional);
  }

  /// A name for each field of the rows.
  Names matched_names(std::size_t header, const Names& units) {
    const char separator = header_separator_ != 0 ? header_separator_ : shape_.separator;
    Names names = names_in(header, separator);
    // Rigol numbers the samples, and gives their spacing beside the units.
    if (names.size() > 2 && names.back() == "Increment" && names[names.size() - 2] == "Start" &&
        units.size() == names.size()) {
      layout_.time_increment = parse_double(units.back());
      names.resize(names.size() - 2);
    }
    // Between blanks a date and its clock time are one field, under two names.
    if (separator == ' ' && names.size() == shape_.width + 1) {
      const auto date =
          std::ranges::adjacent_find(names, [](const std::string& first, const std::string& second) {
            return lower_case(first) == "date" && lower_case(second) == "time";
          });
      if (date != names.end()) names.erase(date);
    }
    if (source_.has_cells) names.resize(std::max(names.size(), shape_.widest));
    // A header may end in separators, for columns that it does not name.
    const std::size_t written = split_names(lines_[header].text, separator).size();
    if (names.size() < shape_.filled && separator != ' ' && written >= shape_.filled) names.resize(written);
    if (agrees_with_rows(names) && (separator != ' ' || header_separator_ == 0 || has_the_columns(names)))
      return names;
    if (const Names wide = names_in(header, separator, true); separator == ' ' && wide.size() == shape_.width)
      return wide;
    if (names.size() + 1 == shape_.filled && has_row_names(names)) {
      names.insert(names.begin(), "(row name)");
      return names;
    }
    if (needs_no_header(format_)) return Names(shape_.widest);
    if (!has_the_columns(names) && header_separator_ == 0) choose(header, names);
    fail(
        lines_[header].number,
        fmt::format("the header has {} names, but the rows have {} fields, so it is not certain which name "
                    "belongs to which. Give every column by its number, as in --time 1 --states 2,3 --inputs "
                    "4, or mend the header. A number or a name that holds the separator needs quotes.",
                    names.size(), shape_.filled));
  }

  void choose(std::size_t line, Names names) {
    try {
      layout_.columns = choose_columns(names, format_);
    } catch (const InputError& error) {
      fail(lines_[line].number, error.what());
    }
    layout_.header = std::move(names);
  }

  void add_units(const Names& units) {
    std::vector<LogColumn>& columns = layout_.columns.described;
    // Between blanks, a column without a unit would shift the rest.
    if (units.size() < 2 || (shape_.separator == ' ' && units.size() != columns.size())) return;
    for (std::size_t i = 0; i < std::min(units.size(), columns.size()); ++i) {
      if (columns[i].unit.empty()) columns[i].unit = without_brackets(units[i]);
    }
  }

  /// Whether the time column holds times of day, for which another column has the dates.
  [[nodiscard]] bool has_times_of_day() const {
    const TableColumns& columns = layout_.columns;
    if (!columns.possible_date || !columns.time) return false;
    std::vector<std::string_view> fields;
    DayKeeper day;
    const std::span<const HeldLine> rows = lines_.subspan(layout_.first_row);
    const auto clocks = std::ranges::count_if(rows, [&](const HeldLine& line) {
      split_fields(line.text, shape_.separator, fields);
      fields.resize(columns.described.size());
      day.take_date(fields[*columns.possible_date]);
      return fields[*columns.time].size() >= 4 && day.at(fields[*columns.time]);
    });
    // Of a count of seconds, 1000 to 1059 are times of day too, but 1060 to 1099 are not.
    return 4 * clocks > 3 * std::ssize(rows);
  }

  void note_decimal_mark(const HeldLine& line, const std::vector<std::string_view>& fields) {
    for (const std::size_t column : layout_.columns.values) {
      if (layout_.decimal == DecimalMark::detect && column < fields.size() &&
          !is_stored_number(line.cell_types, column))
        layout_.decimal = certain_mark_in(fields[column]);
    }
  }

  void measure_rows() {
    const std::vector<LogColumn>& columns = layout_.columns.described;
    for (std::size_t i = 0; i < columns.size(); ++i) {
      if (columns[i].role != "unused" || (i < shape_.is_value.size() && shape_.is_value[i]))
        layout_.least_width = i + 1;
    }
    layout_.has_unused_numbering = columns.front().role == "unused" && shape_.is_value.front();
    constexpr std::size_t kEnoughRows = 12;
    std::vector<std::size_t> decimals;
    std::vector<std::string_view> fields;
    for (const HeldLine& line : lines_.subspan(layout_.first_row)) {
      split_fields(line.text, shape_.separator, fields);
      note_decimal_mark(line, fields);
      if (line.is_ended && fields.size() == layout_.least_width && parse_double(fields.back()))
        decimals.push_back(decimals_of(fields.back()));
    }
    if (decimals.size() >= kEnoughRows &&
        std::ranges::count(decimals, decimals.front()) == std::ssize(decimals))
      layout_.last_decimals = decimals.front();
  }

  const RowSource& source_;
  std::span<const HeldLine> lines_;
  const LogFormat& format_;
  std::string_view separators_;
  char header_separator_ = 0;
  RowShape shape_;
  TableLayout layout_;
};

}  // namespace

std::size_t decimals_of(std::string_view number) {
  const std::size_t mark = number.find_last_of(".,");
  return mark == std::string_view::npos ? 0 : number.size() - mark;
}

TableLayout find_table_layout(const RowSource& source, std::span<const HeldLine> lines,
                              const LogFormat& format) {
  return LayoutFinder(source, lines, format).find();
}

}  // namespace mflq
