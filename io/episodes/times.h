#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace mflq {

/// A time as a log has it. The wide type holds nanoseconds since 1970 exactly.
struct LogTime {
  enum class Kind : std::uint8_t { number, duration, stamp };  ///< the last two are in seconds

  long double value = 0;
  Kind kind = Kind::number;
  double period = 0;  ///< after which a clock shows the same again; 0 if it never does
};

struct TimeUnit {
  std::string_view name;
  long double seconds;
};

/// The unit that a word such as "ms", "msec" or "milliseconds" names.
std::optional<TimeUnit> time_unit_named(std::string_view word);

/// The digits of a decimal number that a double would lose are kept.
long double exact_value(std::string_view text, double rounded);

/// Reads dates, clock times and numbers with a unit.
class TimeReader {
 public:
  std::optional<LogTime> read(std::string_view text);

 private:
  /// Dates such as 05/03/2024 leave day and month in doubt, so they are only counted.
  std::map<std::string, std::int64_t, std::less<>> days_;
};

}  // namespace mflq
