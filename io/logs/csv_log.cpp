#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "io/files/input_file.h"
#include "io/logs/csv_columns.h"
#include "io/logs/csv_fields.h"
#include "io/logs/log_readers.h"
#include "io/text/line_reader.h"
#include "io/text/words.h"

namespace mflq {
namespace {

constexpr std::size_t kLongestRow = 1 << 20;
constexpr std::size_t kMostColumns = 10'000;
constexpr std::size_t kMostPreambleLines = 1000;
constexpr std::string_view kSeparators = "\t;|, ";

/// The text after a comment's mark, if the line is a comment.
std::optional<std::string_view> comment_text(std::string_view line) {
  line = trim(line);
  if (line.starts_with("//")) return line.substr(2);
  return line.starts_with('#') || line.starts_with('%') ? std::optional(line.substr(1)) : std::nullopt;
}

bool is_any_number(std::string_view field) {
  return NumberReader(DecimalMark::detect).read(field).has_value();
}

struct Line {
  std::string text;
  std::int64_t number;
};

class CsvLog {
 public:
  CsvLog(std::istream& input, const std::string& name, const LogFormat& format, EpisodeStore& store)
      : name_(name),
        format_(format),
        store_(store),
        lines_(input, name, kLongestRow),
        numbers_(format.decimal) {}

  void read(const Monitor& monitor) {
    read_preamble();
    std::int64_t reported = 0;
    while (const std::optional<std::string_view> line = lines_.next()) {
      read_row(*line);
      if (lines_.bytes_read() > reported)
        monitor.report(
            static_cast<double>(lines_.bytes_read() - std::exchange(reported, lines_.bytes_read())));
    }
    if (episodes_.empty()) fail(lines_.line_number(), "there are no samples below the header.");
    if (numbers_.is_ambiguous()) {
      fail(first_doubt_,
           "a comma in a number could be a decimal mark or separate thousands. Say which with --decimal "
           "comma or --decimal point.");
    }
  }

 private:
  [[noreturn]] void fail(std::int64_t line, std::string_view complaint) const {
    throw InputError(fmt::format("{}:{}: {}", name_, line, complaint));
  }

  /// The separator under which a line is a row of data, if there is one.
  std::optional<char> data_separator(std::string_view line) {
    for (const char separator : kSeparators) {
      split_fields(line, separator, fields_);
      const auto count = std::count_if(fields_.begin(), fields_.end(), is_any_number);
      // Decimal commas cut a row between blanks into pieces of which some are numbers.
      const auto is_two_numbers = [](std::string_view field) {
        const std::size_t blank = field.find(' ');
        return blank != std::string_view::npos && parse_double(field.substr(0, blank)) &&
               parse_double(trim(field.substr(blank)));
      };
      if (separator == ',' && std::any_of(fields_.begin(), fields_.end(), is_two_numbers)) continue;
      if (count >= 3 && (separator != ' ' || count + 1 >= std::ssize(fields_))) return separator;
    }
    return std::nullopt;
  }

  /// Takes the line as the header if it has the columns. Otherwise keeps the complaint.
  bool take_header(const Line& line) {
    return std::ranges::any_of(kSeparators, [&](char separator) {
      split_fields(comment_text(line.text).value_or(line.text), separator, fields_);
      if (fields_.size() > kMostColumns)
        fail(line.number, fmt::format("there are more than {} columns. Each sample needs a row of its own.",
                                      kMostColumns));
      if (fields_.size() < 3) return false;
      try {
        columns_ = choose_columns(std::vector<std::string>(fields_.begin(), fields_.end()), format_);
        separator_ = separator;
        return true;
      } catch (const InputError& error) {
        if (separator != ' ' || !complaint_ || complaint_->number != line.number)
          complaint_ = {error.what(), line.number};
        return false;
      }
    });
  }

  /// Reads up to the header, or up to the first row of data when columns go by number or there is no header.
  void read_preamble() {
    const bool by_number = parse_double(format_.time).has_value();
    std::vector<Line> above;
    while (const std::optional<std::string_view> text = lines_.next()) {
      if (trim(*text).find_first_not_of(kSeparators) == std::string_view::npos) continue;
      const Line line{std::string(*text), lines_.line_number()};
      if (const std::optional<char> separator =
              comment_text(line.text) ? std::nullopt : data_separator(line.text)) {
        start_at_data(line, *separator, above, by_number);
        return;
      }
      if (!by_number && !comment_text(line.text) && take_header(line)) {
        start_samples(line.number);
        return;
      }
      above.push_back(line);
      if (above.size() > kMostPreambleLines) break;
    }
    if (complaint_) fail(complaint_->number, complaint_->text);
    fail(std::max<std::int64_t>(1, lines_.line_number()),
         "found neither a header nor a row of numbers. A log needs columns like path,t,x1,x2,u1.");
  }

  void start_at_data(const Line& first, char separator, const std::vector<Line>& above, bool by_number) {
    // NumPy writes the header as a comment.
    const bool has_header = !by_number && !above.empty() && take_header(above.back());
    if (!has_header) {
      separator_ = separator;
      split_fields(first.text, separator_, fields_);
      const std::size_t width = fields_.size();
      if (!above.empty()) split_fields(above.back().text, separator_, fields_);
      const bool as_wide = !above.empty() && fields_.size() + 1 >= width && fields_.size() <= width;
      if (!by_number && as_wide && complaint_) fail(complaint_->number, complaint_->text);
      // A first row with missing values must not pass for a title.
      if (!above.empty() && !comment_text(above.back().text) && !fields_.empty() &&
          is_any_number(fields_.front())) {
        fail(above.back().number, "this row has missing values. Fill them in, or remove the row.");
      }
      try {
        columns_ = choose_columns(std::vector<std::string>(width), format_);
      } catch (const InputError& error) {
        fail(first.number, error.what());
      }
    }
    start_samples(first.number);
    read_row(first.text);
  }

  void start_samples(std::int64_t line) {
    store_.require_sizes(columns_.states, std::ssize(columns_.sample) - 1 - columns_.states,
                         fmt::format("{}:{}: the log", name_, line));
    sample_.resize(columns_.sample.size());
  }

  void read_row(std::string_view row) {
    const std::int64_t line = lines_.line_number();
    if (!split_fields(row, separator_, fields_) && !comment_text(row)) {
      for (joined_ = row; !split_fields(joined_, separator_, fields_);) {
        const std::optional<std::string_view> more = lines_.next();
        if (!more || lines_.line_number() > line + 100)
          fail(line, "a quote is never closed. Close it, or remove it.");
        joined_.append("\n").append(*more);
      }
      row = joined_;
    }
    if (comment_text(row)) {
      // An episode may be called "#3".
      const std::size_t time = columns_.sample.front();
      if (columns_.episode != 0 || time >= fields_.size() || !is_any_number(fields_[time])) return;
    }
    if (fields_.empty()) return;
    if (fields_.size() > columns_.names.size()) {
      fail(line, fmt::format("this row has {} fields, but the file has {} columns. Put quotes around text or "
                             "numbers that hold the separator.",
                             fields_.size(), columns_.names.size()));
    }
    for (std::size_t i = 0; i < sample_.size(); ++i) sample_[i] = number(columns_.sample[i], line);
    if (first_doubt_ == 0 && numbers_.is_ambiguous()) first_doubt_ = line;
    if (const auto fault = store_.append(episode(line), sample_)) fail(line, *fault);
  }

  std::string_view field(std::size_t column, std::int64_t line) const {
    if (column < fields_.size() && !fields_[column].empty()) return fields_[column];
    fail(line, fmt::format("column {} has a missing value. Fill it in, or end the episode before it and "
                           "start a new one after.",
                           columns_.names[column]));
  }

  double number(std::size_t column, std::int64_t line) {
    const std::string_view text = field(column, line);
    if (const std::optional<double> value = numbers_.read(text)) return *value;
    if (is_any_number(text)) {
      fail(line, fmt::format("column {} has \"{}\", but the file's decimal mark is a {}. Use one mark "
                             "throughout, without thousands separators.",
                             columns_.names[column], excerpt(text),
                             numbers_.mark() == DecimalMark::comma ? "comma" : "point"));
    }
    fail(line, fmt::format("column {} has \"{}\", which is not a number. Fill in missing values, and give "
                           "time in plain seconds.",
                           columns_.names[column], excerpt(text)));
  }

  std::int64_t episode(std::int64_t line) {
    const std::string_view label = columns_.episode ? field(*columns_.episode, line) : "all";
    if (label == last_label_) return last_episode_;
    last_label_ = label;
    // A spreadsheet may write one episode as 3 and as 3.0.
    const std::size_t mark = label.find_first_of(".,");
    const bool padded =
        mark != std::string_view::npos && label.find_first_not_of('0', mark + 1) == std::string_view::npos;
    const auto [entry, is_new] =
        episodes_.try_emplace(std::string(padded ? label.substr(0, mark) : label), 0);
    if (is_new) entry->second = store_.add_episode();
    return last_episode_ = entry->second;
  }

  const std::string& name_;
  const LogFormat& format_;
  EpisodeStore& store_;
  LineReader lines_;
  NumberReader numbers_;
  char separator_ = 0;
  CsvColumns columns_;
  std::optional<Line> complaint_;
  std::vector<std::string_view> fields_;
  std::string joined_;
  std::vector<double> sample_;
  std::unordered_map<std::string, std::int64_t> episodes_;
  std::string last_label_;
  std::int64_t last_episode_ = 0;
  std::int64_t first_doubt_ = 0;
};

}  // namespace

void read_csv_log(std::istream& input, const std::string& name, const LogFormat& format, EpisodeStore& store,
                  const Monitor& monitor) {
  CsvLog(input, name, format, store).read(monitor);
}

const LogReader kCsvLog{"CSV", [](const std::filesystem::path& path) { return path.extension() != ".mat"; },
                        [](const std::filesystem::path& path, const LogFormat& format, EpisodeStore& store,
                           const Monitor& monitor) {
                          std::ifstream input = open_input(path);
                          read_csv_log(input, path.string(), format, store, monitor);
                          return Warnings{};
                        }};

}  // namespace mflq
