#pragma once

#include <optional>
#include <string_view>

namespace mflq {

/// The seconds in "0.05 sec", "1h 30m", "1 day, 0:05:00", "1.00:05:00", "-0:00:05" or ISO 8601's "PT5M".
std::optional<long double> read_duration(std::string_view text);

}  // namespace mflq
