#include "io/times/log_time.h"

#include <cmath>
#include <string>

#include "io/text/words.h"
#include "io/times/clock_times.h"
#include "io/times/dates.h"
#include "io/times/durations.h"

namespace mflq {

std::optional<TimeUnit> time_unit_named(std::string_view word) {
  constexpr std::array<std::pair<TimeUnit, std::string_view>, 7> kUnits{
      {{{"ns", 1e-9L}, " ns nsec nsecs nanos nanosec nanosecond nanoseconds "},
       {{"us", 1e-6L}, " us \u00b5s \u03bcs usec usecs \u00b5sec micros microsec microsecond microseconds "},
       {{"ms", 1e-3L}, " ms msec msecs millis millisec millisecond milliseconds "},
       {{"s", 1}, " s sec secs second seconds "},
       {{"min", 60}, " min mins minute minutes "},
       {{"h", 3600}, " h hr hrs hour hours "},
       {{"d", kSecondsInDay}, " d day days "}}};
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
  TimeScanner scanner(text);
  const std::optional<long double> value = scanner.decimal();
  return value && scanner.is_done() && std::abs(*value - rounded) <= 1e-12 * rounded ? *value : rounded;
}

std::optional<LogTime> read_time(std::string_view text) {
  if (text.find_first_of("0123456789") == std::string_view::npos) return std::nullopt;
  if (std::optional<LogTime> clock = read_lone_clock(text)) return clock;
  if (std::optional<LogTime> date = read_date(text)) return date;
  const std::optional<long double> seconds = read_duration(text);
  return seconds ? std::optional(LogTime{*seconds, LogTime::Kind::duration}) : std::nullopt;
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

}  // namespace mflq
