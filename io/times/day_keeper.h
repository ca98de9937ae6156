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

  /// Nothing without a date, or if the text is no time of day, such as 14:30, 1430 or 14.
  [[nodiscard]] std::optional<LogTime> at(std::string_view text) const {
    TimeScanner scanner(text);
    const bool is_bare = scanner.digits_ahead() == text.size();
    const std::optional<long double> clock = is_bare ? take_clock_after_date(scanner) : take_clock(scanner);
    return day_ && clock && scanner.is_done() ? std::optional(on_day_of(*day_, *clock)) : std::nullopt;
  }

 private:
  std::optional<LogTime> day_;
};

}  // namespace mflq
