#pragma once

#include "io/times/clock_times.h"
#include "io/times/dates.h"

namespace mflq {

/// Joins a column of dates to a column of times of day. A date holds until the next, since some logs write it
/// only when it changes.
class DayKeeper {
 public:
  void take_date(const LogTime& date) { day_ = date; }
  void take_date(std::string_view text) {
    if (!text.empty()) day_ = read_date(text);
  }

  /// Nothing without a date, or if the text is no time of day.
  [[nodiscard]] std::optional<LogTime> at(std::string_view text) const {
    TimeScanner scanner(text);
    const std::optional<long double> clock = take_clock(scanner);
    return day_ && clock && scanner.is_done() ? std::optional(on_day_of(*day_, *clock)) : std::nullopt;
  }

 private:
  std::optional<LogTime> day_;
};

}  // namespace mflq
