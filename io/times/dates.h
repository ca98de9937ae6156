#pragma once

#include <string>

#include "io/times/log_time.h"

namespace mflq {

/// A date, with or without a time of day and a zone. It is an open date unless its own text settles the order
/// of day, month and year.
std::optional<LogTime> read_date(std::string_view text);

/// The date in a number YYYYMMDD, after which hh, mm, ss and milliseconds may follow in turn.
std::optional<LogTime> unpack_date(long double number);

/// The day of `date`, at so many seconds after its midnight.
LogTime on_day_of(LogTime date, long double time_of_day);

/// Seconds since 1970 as "2024-03-25 14:30:05", with up to six decimals if it has any.
std::string date_text(long double seconds);

}  // namespace mflq
