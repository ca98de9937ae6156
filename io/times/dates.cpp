#include "io/times/dates.h"

#include <fmt/format.h>

#include <chrono>
#include <cmath>

#include "io/times/calendar_names.h"
#include "io/times/clock_times.h"

namespace mflq {
namespace {

/// A day, a month or a year.
struct DatePart {
  std::uint64_t value = 0;
  std::size_t digits = 0;  ///< none for the name of a month
};
using DateParts = std::array<DatePart, 3>;

std::optional<std::int32_t> day_number(DatePart year, DatePart month, DatePart day) {
  if ((year.digits != 2 && year.digits != 4) || month.digits > 2 || day.digits == 0 || day.digits > 2)
    return std::nullopt;
  // As in POSIX, 69 is 1969 and 68 is 2068.
  if (year.digits == 2) year.value += year.value >= 69 ? 1900 : 2000;
  const std::chrono::year_month_day date{std::chrono::year(static_cast<int>(year.value)),
                                         std::chrono::month(month.value), std::chrono::day(day.value)};
  if (!date.ok()) return std::nullopt;
  return static_cast<std::int32_t>(std::chrono::sys_days(date).time_since_epoch().count());
}

std::optional<LogTime> midnight_of(const DateParts& parts) {
  const auto& [first, second, third] = parts;
  DayInEachOrder days{day_number(third, second, first), day_number(third, first, second),
                      day_number(first, second, third)};
  const bool has_name = first.digits == 0 || second.digits == 0;
  // The name of a month settles which part is the day, but not whether 24-Mar-25 is in 2024 or 2025.
  if (has_name) days[kDayFirst] = days[kMonthFirst] = first.digits == 0 ? days[kMonthFirst] : days[kDayFirst];
  const std::optional<std::int32_t> any = days[kDayFirst]     ? days[kDayFirst]
                                          : days[kMonthFirst] ? days[kMonthFirst]
                                                              : days[kYearFirst];
  if (!any) return std::nullopt;
  if (first.digits == 4 || first.digits == 0 || (has_name && third.digits == 4))
    return LogTime{*any * kSecondsInDay, LogTime::Kind::date};
  return LogTime{.kind = LogTime::Kind::open_date, .days = days};
}

std::optional<DatePart> take_date_part(TimeScanner& scanner) {
  const std::size_t digits = scanner.digits_ahead();
  if (digits == 0) {
    const std::optional<unsigned> month = month_named(scanner.letters());
    return month ? std::optional(DatePart{*month, 0}) : std::nullopt;
  }
  if (digits > 4) return std::nullopt;
  const DatePart part{scanner.digits().value_or(0), digits};
  if (!TimeScanner(scanner).letters().empty()) {
    for (const std::string_view ordinal : {"st", "nd", "rd", "th"}) scanner.take_word(ordinal);
  }
  return part;
}

/// Takes what stands between two parts. Returns whether it would do between two numbers, where a blank or a
/// comma alone more likely separates two cells.
bool take_date_separator(TimeScanner& scanner) {
  // The signs for year, month and day in Chinese and Japanese.
  const bool is_mark = scanner.take_any("/.-") || scanner.take_word("\u5e74") ||
                       scanner.take_word("\u6708") || scanner.take_word("\u65e5");
  scanner.skip_all(", ");
  return is_mark;
}

/// A date being read: its parts, and the time of day and the zone once they are found.
class DateReader {
 public:
  explicit DateReader(std::string_view text) : scanner_(text) {}

  std::optional<LogTime> read() {
    if (take_time(take_clock(scanner_))) scanner_.skip_all(", ");
    if (TimeScanner ahead = scanner_; is_weekday(ahead.letters())) {
      ahead.skip_all("., ");
      scanner_ = ahead;
    }
    if (!(scanner_.digits_ahead() >= 8 ? take_basic_date() : take_separate_parts())) return std::nullopt;
    if (!clock_ && !scanner_.is_done() && !take_time_after_date()) return std::nullopt;
    std::optional<LogTime> date = scanner_.is_done() ? midnight_of(parts_) : std::nullopt;
    if (!date) return std::nullopt;
    date->value += clock_.value_or(0) - zone_.value_or(0);
    date->has_zone = zone_.has_value();
    return date;
  }

 private:
  /// Keeps a time of day, and takes the zone after it.
  bool take_time(std::optional<long double> clock) {
    if (!clock) return false;
    clock_ = clock;
    zone_ = take_zone(scanner_);
    return true;
  }

  bool take_time_after_date() {
    take_date_separator(scanner_);
    if (scanner_.is_done()) return true;
    if (!scanner_.take_word("at")) scanner_.take_any("Tt_:@-");
    scanner_.skip_all(" ");
    return take_time(take_clock_after_date(scanner_));
  }

  /// ISO 8601's basic form, 20240325.
  bool take_basic_date() {
    for (std::size_t i = 0; i < parts_.size(); ++i) {
      const std::size_t digits = i == 0 ? 4 : 2;
      parts_.at(i) = {scanner_.digits(digits).value_or(0), digits};
    }
    // 20240325.12 is a number.
    return !scanner_.rest().starts_with('.') && !scanner_.rest().starts_with(',');
  }

  bool take_separate_parts() {
    const std::optional<DatePart> first = take_date_part(scanner_);
    const bool is_year_and_month = scanner_.rest().starts_with('-') || scanner_.rest().starts_with('/');
    bool has_marks = take_date_separator(scanner_);
    const std::optional<DatePart> second = first ? take_date_part(scanner_) : std::nullopt;
    if (!first || !second) return false;
    const bool has_name = first->digits == 0 || second->digits == 0;
    if (scanner_.is_done()) {
      // A whole month, as in 2024-03 or Mar 2024, is read as its first day.
      parts_ = first->digits == 4 ? DateParts{*first, *second, {1, 1}} : DateParts{*second, *first, {1, 1}};
      return parts_[0].digits == 4 && (first->digits == 0 || is_year_and_month);
    }
    has_marks = take_date_separator(scanner_) && has_marks;
    // C's ctime puts the year last: Mar 25 14:30:05 2024.
    if (first->digits == 0 && !clock_ && take_time(take_clock(scanner_))) scanner_.skip_all(" ");
    const std::optional<DatePart> third = take_date_part(scanner_);
    if (!third) return false;
    parts_ = {*first, *second, *third};
    return has_name || has_marks;
  }

  TimeScanner scanner_;
  DateParts parts_;
  std::optional<long double> clock_;
  std::optional<long double> zone_;
};

}  // namespace

std::optional<LogTime> read_date(std::string_view text) { return DateReader(text).read(); }

std::optional<LogTime> unpack_date(long double number) {
  if (std::isnan(number) || number < 1e7L || number >= 1e17L) return std::nullopt;
  const auto whole = static_cast<std::uint64_t>(number);
  std::string text = std::to_string(whole);
  // A long double resolves a few millionths beside 14 digits.
  const long double fraction = std::round(1e5L * (number - static_cast<long double>(whole))) / 1e5L;
  if (fraction != 0 && text.size() != 14) return std::nullopt;
  if (text.size() == 17) text.insert(14, ".");
  const bool is_recent = text >= "1800" && text < "2200";
  std::optional<LogTime> date = is_recent && text.size() % 2 == 0 ? read_date(text) : std::nullopt;
  if (date) date->value += fraction;
  return date;
}

LogTime on_day_of(LogTime date, long double time_of_day) {
  date.value = std::floor(date.value / kSecondsInDay) * kSecondsInDay + time_of_day;
  return date;
}

std::string date_text(long double seconds) {
  using std::chrono::microseconds;
  const std::chrono::sys_time<microseconds> time{microseconds(std::llround(1e6L * seconds))};
  const auto midnight = std::chrono::floor<std::chrono::days>(time);
  const std::chrono::year_month_day date(midnight);
  const std::chrono::hh_mm_ss clock(time - midnight);
  std::string text = fmt::format("{:04}-{:02}-{:02} {:02}:{:02}:{:02}.{:06}", static_cast<int>(date.year()),
                                 static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                                 clock.hours().count(), clock.minutes().count(), clock.seconds().count(),
                                 clock.subseconds().count());
  text.erase(text.find_last_not_of('0') + 1);
  if (text.ends_with('.')) text.pop_back();
  return text;
}

}  // namespace mflq
