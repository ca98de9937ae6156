#pragma once

#include "io/times/log_time.h"
#include "io/times/time_scanner.h"

namespace mflq {

/// Takes hours, minutes and perhaps seconds, as in 14:30, 14:30:05.25 or 2:30 PM, and returns
/// seconds. The hours have no limit.
std::optional<long double> take_clock(TimeScanner& scanner);

/// The same where a date came before, so that 14.30.05, 143005.25, 1430 and 14 are times of day too.
std::optional<long double> take_clock_after_date(TimeScanner& scanner);

/// Takes a time zone, such as Z, +01:00, UTC-5 or CEST, and returns how many seconds it is ahead of UTC.
std::optional<long double> take_zone(TimeScanner& scanner);

/// A clock time with no date: 14:30:05, 2:30 PM, or minutes and seconds with a fraction, as in 30:05.25. A
/// bare 14:30 is refused, because it could be hours and minutes or minutes and seconds.
std::optional<LogTime> read_lone_clock(std::string_view text);

}  // namespace mflq
