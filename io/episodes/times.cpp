#include "io/episodes/times.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>
#include <cmath>

#include "io/text/words.h"

namespace mflq {
namespace {

constexpr double kDay = 86'400;

/// Takes pieces off the front of a text.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}

  [[nodiscard]] std::string_view rest() const { return rest_; }

  bool take_any(std::string_view letters) {
    if (rest_.empty() || letters.find(rest_.front()) == std::string_view::npos) return false;
    rest_.remove_prefix(1);
    return true;
  }

  bool take_word(std::string_view word) {
    const std::string_view after_blanks = trim(rest_);
    if (lower_case(after_blanks.substr(0, word.size())) != word) return false;
    rest_ = trim(after_blanks.substr(word.size()));
    return true;
  }

  /// Exactly `count` of them, or any number.
  std::optional<std::uint64_t> digits(std::size_t count = 0) {
    std::uint64_t value = 0;
    const std::string_view piece = count > 0 ? rest_.substr(0, count) : rest_;
    const auto [end, error] = std::from_chars(piece.data(), piece.data() + piece.size(), value);
    const auto length = static_cast<std::size_t>(end - piece.data());
    if (error != std::errc() || (count > 0 && length != count)) return std::nullopt;
    rest_.remove_prefix(length);
    return value;
  }

  std::optional<long double> decimal() {
    const std::optional<std::uint64_t> whole = digits();
    if (!whole) return std::nullopt;
    long double fraction = 0;
    long double scale = 1;
    if (take_any(".,")) {
      for (; !rest_.empty() && rest_.front() >= '0' && rest_.front() <= '9'; rest_.remove_prefix(1)) {
        if (scale > 1e18L) continue;
        fraction = 10 * fraction + (rest_.front() - '0');
        scale *= 10;
      }
    }
    return static_cast<long double>(*whole) + fraction / scale;
  }

 private:
  std::string_view rest_;
};

/// Days since 1970, from year, month and day in that order.
std::optional<long double> iso_date(Scanner& scanner) {
  const auto year = scanner.digits(4);
  const auto month = year && scanner.take_any("-/.") ? scanner.digits() : std::nullopt;
  const auto day = month && scanner.take_any("-/.") ? scanner.digits() : std::nullopt;
  if (!year || !month || !day || *month > 12 || *day > 31) return std::nullopt;
  const std::chrono::year_month_day date{std::chrono::year(static_cast<int>(*year)),
                                         std::chrono::month(*month), std::chrono::day(*day)};
  if (!date.ok()) return std::nullopt;
  return std::chrono::sys_days(date).time_since_epoch().count();
}

struct Clock {
  enum Parts : std::uint8_t { whole, minutes_and_seconds, doubtful };
  long double seconds;
  Parts parts;
};

std::optional<Clock> read_clock(Scanner& scanner) {
  const auto first = scanner.digits();
  if (!first || !scanner.take_any(":")) return std::nullopt;
  const std::size_t before = scanner.rest().size();
  const auto second = scanner.decimal();
  if (!second || *second >= 60) return std::nullopt;
  const auto leading = static_cast<long double>(*first);
  if (before - scanner.rest().size() > 2) return Clock{60 * leading + *second, Clock::minutes_and_seconds};
  Clock clock{3600 * leading + 60 * *second, Clock::doubtful};
  if (scanner.take_any(":")) {
    const auto third = scanner.decimal();
    if (!third || *third >= 61) return std::nullopt;
    clock = {clock.seconds + *third, Clock::whole};
  }
  const bool afternoon = scanner.take_word("pm");
  if (afternoon || scanner.take_word("am"))
    clock = {clock.seconds + (afternoon ? kDay / 2 : 0) - (*first == 12 ? kDay / 2 : 0), Clock::whole};
  return clock;
}

/// The clock time after a date, with its time zone if it has one.
std::optional<LogTime> time_on_day(Scanner& scanner, long double days) {
  const std::optional<Clock> clock = read_clock(scanner);
  if (!clock || clock->parts == Clock::minutes_and_seconds) return std::nullopt;
  long double seconds = days * kDay + clock->seconds;
  const bool ahead = scanner.take_word("+");
  if (ahead || scanner.take_word("-")) {
    const auto hours = scanner.digits(2);
    if (!hours) return std::nullopt;
    scanner.take_any(":");
    seconds -=
        (ahead ? 1 : -1) * static_cast<long double>(3600 * *hours + 60 * scanner.digits(2).value_or(0));
  }
  for (const std::string_view zone : {"z", "utc", "gmt"}) scanner.take_word(zone);
  return scanner.rest().empty() ? std::optional(LogTime{seconds, LogTime::Kind::stamp}) : std::nullopt;
}

/// "0.05 sec", or "0 days 00:00:00.05" as pandas writes it.
std::optional<LogTime> duration(std::string_view text) {
  if (Scanner scanner(text); const auto days = scanner.digits()) {
    if (scanner.take_word("days") || scanner.take_word("day")) {
      scanner.take_word(",");
      const std::optional<Clock> clock = read_clock(scanner);
      if (clock && clock->parts == Clock::whole && scanner.rest().empty())
        return LogTime{static_cast<long double>(*days) * kDay + clock->seconds, LogTime::Kind::duration};
    }
  }
  const std::size_t end = text.find_last_of("0123456789") + 1;
  std::string number(text.substr(0, end));
  std::ranges::replace(number, ',', '.');
  const std::optional<double> value = parse_double(number);
  const std::optional<TimeUnit> unit = value ? time_unit_named(text.substr(end)) : std::nullopt;
  if (!value || !unit) return std::nullopt;
  return LogTime{exact_value(number, *value) * unit->seconds, LogTime::Kind::duration};
}

}  // namespace

std::optional<TimeUnit> time_unit_named(std::string_view word) {
  constexpr std::array<std::pair<TimeUnit, std::string_view>, 7> kUnits{
      {{{"ns", 1e-9L}, " ns nsec nsecs nanos nanosec nanosecond nanoseconds "},
       {{"us", 1e-6L}, " us \u00b5s \u03bcs usec usecs \u00b5sec micros microsec microsecond microseconds "},
       {{"ms", 1e-3L}, " ms msec msecs millis millisec millisecond milliseconds "},
       {{"s", 1}, " s sec secs second seconds "},
       {{"min", 60}, " min mins minute minutes "},
       {{"h", 3600}, " h hr hrs hour hours "},
       {{"d", kDay}, " d day days "}}};
  const std::string key = " " + lower_case(trim(word)) + " ";
  for (const auto& [unit, spellings] : kUnits) {
    if (key.find(' ', 1) + 1 == key.size() && spellings.find(key) != std::string_view::npos) return unit;
  }
  return std::nullopt;
}

long double exact_value(std::string_view text, double rounded) {
  // Below this a double resolves a hundredth of a millionth.
  constexpr double kLarge = 1e8;
  if (!(rounded >= kLarge)) return rounded;
  Scanner scanner(text);
  const std::optional<long double> value = scanner.decimal();
  return value && scanner.rest().empty() && std::abs(*value - rounded) <= 1e-12 * rounded ? *value : rounded;
}

std::optional<LogTime> TimeReader::read(std::string_view text) {
  if (Scanner scanner(text); const std::optional<long double> days = iso_date(scanner)) {
    if (scanner.rest().empty()) return LogTime{*days * kDay, LogTime::Kind::stamp};
    if (!scanner.take_any("T _")) return std::nullopt;
    return time_on_day(scanner, *days);
  }
  if (Scanner scanner(text); scanner.digits() && scanner.take_any("/.-") && scanner.digits() &&
                             scanner.take_any("/.-") && scanner.digits()) {
    const std::string_view date = text.substr(0, text.size() - scanner.rest().size());
    if (!scanner.take_any(" ")) return std::nullopt;
    const auto day = days_.try_emplace(std::string(date), std::ssize(days_)).first;
    return time_on_day(scanner, static_cast<long double>(day->second));
  }
  if (Scanner scanner(text); const std::optional<Clock> clock = read_clock(scanner)) {
    // Without seconds or a fraction, 12:30 could be minutes or hours.
    if (!scanner.rest().empty() || clock->parts == Clock::doubtful) return std::nullopt;
    return LogTime{clock->seconds, LogTime::Kind::stamp,
                   clock->parts == Clock::minutes_and_seconds ? 3600 : kDay};
  }
  return duration(text);
}

}  // namespace mflq
