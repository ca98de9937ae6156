#include "io/tables/table_log.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "io/tables/cells.h"
#include "io/tables/fields.h"
#include "io/tables/table_lines.h"
#include "io/text/words.h"
#include "io/times/day_keeper.h"

namespace mflq {
namespace {

constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();
constexpr std::int64_t kLongestQuote = 100;

class RowReader {
 public:
  RowReader(const RowSource& source, TableLines& lines, const TableLayout& layout, LogImport& import)
      : source_(source),
        lines_(lines),
        layout_(layout),
        columns_(layout.columns),
        format_(import.format()),
        feed_(import.begin_log(columns_.layout(source.name, source.format, source.line_prefix))),
        numbers_(format_.decimal == DecimalMark::detect ? layout.decimal : format_.decimal),
        values_(columns_.values.size()) {}

  void read() {
    while (const std::optional<TableLine> line = lines_.next()) read_row(*line);
    if (numbers_.is_ambiguous()) {
      feed_.flaws().fail(first_doubt_,
                         "a comma in a number could be a decimal mark or separate thousands. Say which with "
                         "--decimal comma or --decimal point.");
    }
  }

 private:
  /// Splits a row, with the lines that a quoted field runs on into. False if a stray quote spoils it.
  bool split(const TableLine& line) {
    if (split_fields(line.text, layout_.separator, fields_) || comment_text(line.text)) return true;
    // Only text runs over lines; in a column of numbers a quote is damage to this row alone.
    if (fields_.size() < columns_.described.size() && columns_.described[fields_.size()].role != "unused")
      return false;
    for (joined_ = line.text; !split_fields(joined_, layout_.separator, fields_);) {
      const std::optional<TableLine> more = lines_.next();
      if (!more || more->number > line.number + kLongestQuote)
        feed_.flaws().fail(line.number, "a quote is never closed. Close it, or remove it.");
      joined_.append("\n").append(more->text);
    }
    return true;
  }

  [[nodiscard]] bool is_comment(std::string_view text) const {
    if (!comment_text(text)) return false;
    // An episode may be called "#3".
    const std::size_t second = columns_.time.value_or(columns_.values.front());
    return columns_.episode != 0 || second >= fields_.size() || !is_value(fields_[second]);
  }

  /// Where the time is counted, each empty row among the samples is one that was lost.
  void skip_empty_rows(const TableLine& line) {
    if (!format_.dt || !last_track_) return;
    for (std::int64_t before = line.empty_rows_before; before > 0; --before)
      feed_.skip(Flaw::missing_value, line.number - before, "this row", last_track_, true);
  }

  void require_calculated(const TableLine& line) const {
    for (std::size_t column = 0; column < fields_.size(); ++column) {
      if (fields_[column] != kUncalculated || columns_.described[column].role == "unused") continue;
      feed_.flaws().fail(line.number,
                         fmt::format("column \"{}\" holds a formula that was never calculated. Open the "
                                     "workbook in a spreadsheet program, let it "
                                     "recalculate, and save it; or write values in place of formulas.",
                                     excerpt(columns_.described[column].name)));
    }
  }

  void read_row(const TableLine& line) {
    skip_empty_rows(line);
    cell_types_ = line.cell_types;
    const bool commented = comment_text(line.text).has_value();
    if (!split(line)) return feed_.skip(Flaw::wrong_length, line.number, "this row", last_track_, true);
    if (commented && is_comment(line.text)) return;
    if (source_.has_cells) {
      fields_.resize(columns_.described.size());
      require_calculated(line);
    }
    if (!has_right_length(line.number)) return skip_row(line.number, Flaw::wrong_length);
    if (!line.is_ended && layout_.last_decimals && fields_.size() == layout_.least_width &&
        decimals_of(fields_.back()) < *layout_.last_decimals)
      return feed_.skip(Flaw::wrong_length, line.number, "this row, which is cut off,");

    // Without a time to miss, only its label tells a row of totals from a sample.
    if (!columns_.time && layout_.has_unused_numbering && !is_value(fields_.front()) &&
        !is_missing_word(fields_.front()))
      return skip_row(line.number, Flaw::text_line);
    const std::optional<LogTime> time = columns_.time ? time_of_row(line.number) : unused_time();
    if (!time) return skip_row(line.number, Flaw::no_time);
    const std::optional<std::size_t> unreadable = read_values(line.number);
    if (unreadable && !columns_.time && !has_values()) return skip_row(line.number, Flaw::text_line);
    const std::optional<std::int64_t> track = find_track();
    if (!track) return feed_.skip(Flaw::no_episode, line.number, "this row");
    if (unreadable) feed_.flaws().report(Flaw::unreadable_cell, line.number, cell(*unreadable));
    if (first_doubt_ == 0 && numbers_.is_ambiguous()) first_doubt_ = line.number;
    feed_.add(*track, LogRow{line.number, *time, values_, false, unreadable.has_value()});
  }

  bool has_right_length(std::int64_t line) {
    const std::size_t width = columns_.described.size();
    while (fields_.size() > width && fields_.back().empty()) fields_.pop_back();
    if (fields_.size() > width) {
      if (layout_.separator != ',' && layout_.separator != ' ') return false;
      const auto cut = std::ranges::adjacent_find(fields_, could_be_thousands);
      // Two rows that ran together have far more fields than one with a few large numbers.
      if (cut == fields_.end() || fields_.size() >= 2 * width - 1) return false;
      feed_.flaws().fail(
          line, fmt::format(
                    "this row has {} fields, but the file has {} columns, and \"{}{}{}\" looks like a number "
                    "with a thousands separator. Save the log without those, or with quotes around them.",
                    fields_.size(), width, excerpt(*cut), layout_.separator, excerpt(*(cut + 1))));
    }
    if (fields_.size() < layout_.least_width) return false;
    // Between blanks, a remark can take the place of an empty cell.
    const std::string_view last = fields_[layout_.least_width - 1];
    return layout_.separator != ' ' || layout_.least_width == width ||
           columns_.episode == layout_.least_width - 1 || columns_.population == layout_.least_width - 1 ||
           is_value(last) || is_missing_word(last);
  }

  [[nodiscard]] bool has_values() const { return std::ranges::any_of(fields_, is_value); }

  /// Leaves a row out, as a header or as text if that is what it is.
  void skip_row(std::int64_t line, Flaw flaw) {
    const std::vector<std::string>& header = layout_.header;
    const auto is_there = [&](std::size_t column) {
      return std::ranges::any_of(fields_, [&](std::string_view field) {
        return !field.empty() &&
               (field == header[column] || (layout_.separator == ' ' && header[column].starts_with(field)));
      });
    };
    if (!header.empty() && std::ranges::all_of(columns_.values, is_there)) {
      const auto is_in_place = [&](std::size_t column) { return fields_[column] == header[column]; };
      if (fields_.size() == header.size() && !std::ranges::all_of(columns_.values, is_in_place))
        feed_.flaws().fail(
            line, "a second header has the columns in another order. Save each part as a file of its own.");
      return feed_.skip(Flaw::repeated_header, line, "this row", last_track_);
    }
    if (!has_values() && !std::ranges::all_of(fields_, is_missing_word))
      return feed_.skip(Flaw::text_line, line, "this row", last_track_);
    const bool has_label = flaw == Flaw::no_time && columns_.episode && tracks_.contains(label());
    feed_.skip(flaw, line,
               flaw == Flaw::no_time
                   ? fmt::format("this row, with \"{}\",", excerpt(fields_[columns_.time.value_or(0)]))
                   : "this row",
               has_label ? tracks_.at(label()) : last_track_, true);
  }

  [[nodiscard]] std::string cell(std::size_t column) const {
    return fmt::format(R"("{}" in column "{}")", excerpt(fields_[column]),
                       excerpt(columns_.described[column].name));
  }

  void require_one_notation(std::size_t column, std::int64_t line) const {
    if (!is_number_in_other_notation(fields_[column])) return;
    feed_.flaws().fail(line,
                       fmt::format("{} is a number, but the file's decimal mark is a {}. Use one mark "
                                   "throughout, without thousands separators, or name it with --decimal.",
                                   cell(column), numbers_.mark() == DecimalMark::comma ? "comma" : "point"));
  }

  std::optional<double> number_in(std::size_t column) {
    return is_stored_number(cell_types_, column) ? parse_double(fields_[column])
                                                 : numbers_.read(fields_[column]);
  }

  std::optional<LogTime> time_in(std::size_t column, std::int64_t line) {
    const std::string_view text = fields_[column];
    if (const std::optional<double> number = number_in(column)) {
      if (layout_.time_increment) return LogTime{*number * *layout_.time_increment, LogTime::Kind::duration};
      return LogTime{exact_value(text, *number)};
    }
    const std::optional<LogTime> time = read_time(text);
    if (!time) require_one_notation(column, line);
    return time;
  }

  /// Channels may be read one after another, so their times may differ by a quarter of a step.
  void require_same_time(std::size_t column, const LogTime& time, std::int64_t line) {
    const std::optional<LogTime> other = time_in(column, line);
    if (!other || !last_time_ ||
        4 * std::abs(other->value - time.value) <= std::abs(time.value - *last_time_))
      return;
    feed_.flaws().fail(line,
                       fmt::format("the channels have different times: {} in column {}, and {} in column {}. "
                                   "Resample them on one clock.",
                                   excerpt(fields_[columns_.time.value_or(0)]), columns_.time.value_or(0) + 1,
                                   excerpt(fields_[column]), column + 1));
  }

  [[nodiscard]] LogTime unused_time() const {
    const std::string_view text =
        columns_.unused_time && *columns_.unused_time < fields_.size() ? fields_[*columns_.unused_time] : "";
    const std::optional<double> number = NumberReader(DecimalMark::detect).read(text);
    return number ? LogTime{*number} : read_time(text).value_or(LogTime{kNoValue});
  }

  std::optional<LogTime> time_of_row(std::int64_t line) {
    const std::size_t column = columns_.time.value_or(0);
    if (columns_.date) {
      day_.take_date(fields_[*columns_.date]);
      return day_.at(fields_[column]);
    }
    const std::optional<LogTime> time = time_in(column, line);
    if (!time) return std::nullopt;
    for (const std::size_t other : columns_.other_times) require_same_time(other, *time, line);
    last_time_ = time->value;
    return time;
  }

  /// Returns the first column that holds neither a number nor a word for a missing one.
  std::optional<std::size_t> read_values(std::int64_t line) {
    std::optional<std::size_t> unreadable;
    for (std::size_t i = 0; i < values_.size(); ++i) {
      const std::string_view text = fields_[columns_.values[i]];
      const bool is_declared = std::ranges::count(format_.missing, text) > 0;
      const std::optional<double> number = is_declared ? kNoValue : number_in(columns_.values[i]);
      values_[i] = number.value_or(kNoValue);
      if (number || is_missing_word(text)) continue;
      require_one_notation(columns_.values[i], line);
      if (!unreadable) unreadable = columns_.values[i];
    }
    return unreadable;
  }

  /// A spreadsheet may write one episode as 3 and as 3.0.
  [[nodiscard]] std::string label_in(std::optional<std::size_t> column) const {
    const std::string_view text = column ? fields_[*column] : "";
    const std::size_t mark = text.find_first_of(".,");
    const bool padded =
        mark != std::string_view::npos && text.find_first_not_of('0', mark + 1) == std::string_view::npos;
    return std::string(padded ? text.substr(0, mark) : text);
  }

  [[nodiscard]] std::string label() const {
    return label_in(columns_.episode) + '\n' + label_in(columns_.population);
  }

  std::optional<std::int64_t> find_track() {
    const auto field = [&](std::optional<std::size_t> column) { return column ? fields_[*column] : "0"; };
    const std::string_view episode = field(columns_.episode);
    const std::string_view population = field(columns_.population);
    if (last_track_ && episode == last_label_ && population == last_population_) return last_track_;
    if (is_missing_word(episode) || is_missing_word(population)) return std::nullopt;
    last_label_ = episode;
    last_population_ = population;
    const auto [entry, is_new] = tracks_.try_emplace(label(), 0);
    if (is_new) entry->second = feed_.add_track({label_in(columns_.population), label_in(columns_.episode)});
    return last_track_ = entry->second;
  }

  const RowSource& source_;
  TableLines& lines_;
  const TableLayout& layout_;
  const TableColumns& columns_;
  const LogFormat& format_;
  SampleFeed& feed_;
  NumberReader numbers_;
  DayKeeper day_;
  std::optional<long double> last_time_;
  std::string_view cell_types_;
  std::vector<std::string_view> fields_;
  std::string joined_;
  std::vector<double> values_;
  std::unordered_map<std::string, std::int64_t> tracks_;
  std::string last_label_;
  std::string last_population_;
  std::optional<std::int64_t> last_track_;  // also the likeliest for a row whose label cannot be trusted
  std::int64_t first_doubt_ = 0;
};

}  // namespace

void read_table_log(const RowSource& source, LogImport& import) {
  TableLines lines(source);
  const TableLayout layout = find_table_layout(source, lines.ahead(), import.format());
  if (const std::size_t above = layout.first_row - (layout.header.empty() ? 0 : 1);
      above > 0 && layout.first_row > 0)
    import.remark(fmt::format("{} {} of titles, units or comments came before the samples", above,
                              above == 1 ? "line" : "lines"));
  lines.start_at(layout.first_row);
  RowReader(source, lines, layout, import).read();
  import.end_log();
}

}  // namespace mflq
