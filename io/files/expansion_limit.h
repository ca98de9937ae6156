#pragma once

#include <fmt/format.h>
#include <mflq/errors.h>

#include <cstdint>
#include <string>

namespace mflq {

/// Throws FileError if so few packed bytes expand to so many. Logs pack 3 to 50 times, and a file made to
/// fill the disk a thousand times.
inline void require_plausible_expansion(const std::string& name, std::uint64_t packed,
                                        std::uint64_t expanded) {
  constexpr double kFreeBytes = 32 << 20;
  constexpr double kMostRatio = 200;
  if (static_cast<double>(expanded) <= kFreeBytes + kMostRatio * static_cast<double>(packed)) return;
  throw FileError(
      fmt::format("{} expands to more than the limit of {} times its size. If it is a log, unpack it or save "
                  "it as CSV first.",
                  name, kMostRatio));
}

}  // namespace mflq
