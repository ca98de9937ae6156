#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace mflq {

constexpr double kSecondsInDay = 86'400;

/// The day, counted from 1970, that a date such as 05/03/24 is if the day, the month or the year comes first.
/// An entry is empty where there is no such date.
using DayInEachOrder = std::array<std::optional<std::int32_t>, 3>;
enum FirstPart : std::uint8_t { kDayFirst, kMonthFirst, kYearFirst };

/// A time as one cell of a log has it. The wide type holds nanoseconds since 1970 exactly.
struct LogTime {
  enum class Kind : std::uint8_t {
    number,     ///< in the log's own unit; all other kinds are in seconds
    duration,   ///< such as "1 day, 0:05:00"
    clock,      ///< such as "14:59:50", which may be a time of day or a stopwatch's
    date,       ///< since 1970
    open_date,  ///< a date whose order only the whole column can tell; `value` is then the time of day
  };

  long double value = 0;
  Kind kind = Kind::number;
  bool has_zone = false;     ///< a date was converted to UTC
  double period = 0;         ///< after which a clock shows the same again; 0 if it never does
  DayInEachOrder days = {};  ///< of an open date

  /// An open date as a date, or nothing if it is none in this order. Any other time is unchanged.
  [[nodiscard]] std::optional<LogTime> with_order(FirstPart first) const {
    if (kind != Kind::open_date) return *this;
    const std::optional<std::int32_t> day = days.at(first);
    return day ? std::optional(LogTime{value + *day * kSecondsInDay, Kind::date, has_zone}) : std::nullopt;
  }
};

struct TimeUnit {
  std::string_view name;
  long double seconds;
};

/// The unit that a word such as "ms", "msec" or "milliseconds" names.
std::optional<TimeUnit> time_unit_named(std::string_view word);

/// A number with the digits of its text that the double `rounded` has lost.
long double exact_value(std::string_view text, double rounded);

/// Reads a date, a clock time or a duration.
std::optional<LogTime> read_time(std::string_view text);

/// The unit in a column's name, as in "speed [m/s]", "Time (ms)" or "time_ms"; empty if there is none.
std::string unit_in(std::string_view name);

}  // namespace mflq
