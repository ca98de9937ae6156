#pragma once

#include <mflq/logs.h>

#include <optional>
#include <span>
#include <string_view>

namespace mflq {

/// Which fields of a row hold what.
struct TableColumns {
  std::optional<std::size_t> time;  ///< none if the format gives the step
  std::optional<std::size_t> episode;
  std::optional<std::size_t> population;
  std::vector<std::size_t> values;  ///< states, then inputs
  Index states = 0;
  std::vector<LogColumn> described;  ///< every column

  [[nodiscard]] Index inputs() const { return std::ssize(values) - states; }
};

/// Whether the format gives the time, the states and the inputs all by their positions, so that no header is
/// needed.
bool needs_no_header(const LogFormat& format);

/// Finds the format's columns in a header; without one, pass as many empty names as there are columns.
/// Throws InputError, without a place, that says which flag would help.
TableColumns choose_columns(std::span<const std::string> header, const LogFormat& format);

/// The unit in "speed [m/s]", "Time (ms)" or "time_ms"; empty if there is none.
std::string unit_in(std::string_view name);

}  // namespace mflq
