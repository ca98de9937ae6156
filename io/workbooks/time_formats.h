#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace mflq {

/// A sheet stores every time as a number of days. Only a cell's number format tells that it is a time, and of
/// which kind.
enum class TimeFormat : std::uint8_t { none, date, clock, elapsed };

/// Of a format that a workbook names only by its number.
TimeFormat built_in_time_format(std::size_t id);
/// Of a format such as "yyyy-mm-dd hh:mm" or "[mm]:ss".
TimeFormat time_format_of(std::string_view code);

/// A number of days as text that `read_time` reads. Dates count from the end of 1899, or from 1904.
std::string time_text(double days, TimeFormat format, bool counts_from_1904);

}  // namespace mflq
