#pragma once

#include <optional>
#include <span>

#include "io/episodes/log_rows.h"

namespace mflq {

/// Which fields of a row hold what.
struct TableColumns {
  std::optional<std::size_t> time;         ///< none if the format gives the step
  std::optional<std::size_t> unused_time;  ///< the usual column of the time, if the format gives the step
  std::optional<std::size_t> date;         ///< if the time is only the time of day
  /// An unused column that is called "date". It becomes `date` if the times turn out to be times of day.
  std::optional<std::size_t> possible_date;
  /// Where each channel has a time of its own: those of the other channels in use, which must agree with
  /// `time`.
  std::vector<std::size_t> other_times;
  std::optional<std::size_t> episode;
  std::optional<std::size_t> population;
  std::vector<std::size_t> values;  ///< states, then inputs, of one agent after another
  Index states = 0;
  Index inputs = 0;
  std::vector<std::string> agents;  ///< if each has columns of its own
  std::vector<std::string>
      patterns;  ///< then, for each state and input, its name with "{}"; empty if it is shared
  std::vector<LogColumn> described;  ///< every column

  void use_possible_date() {
    if (!possible_date) return;
    date = possible_date;
    described[*date].role = "date";
  }
  /// For a log with this name and format, whose rows' numbers follow `line_prefix`.
  [[nodiscard]] LogLayout layout(std::string name, std::string format, std::string line_prefix) const;
};

/// Whether the format gives the time, the states and the inputs all by their positions, so that no header is
/// needed.
bool needs_no_header(const LogFormat& format);

/// Finds the format's columns in a header; without one, pass as many empty names as there are columns.
/// Throws InputError, without a place, that says which flag would help.
TableColumns choose_columns(std::span<const std::string> header, const LogFormat& format);

}  // namespace mflq
