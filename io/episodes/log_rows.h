#pragma once

#include <mflq/logs.h>
#include <mflq/names.h>

#include <algorithm>
#include <span>

#include "io/times/log_time.h"

namespace mflq {

/// What an mflq file says of its own data.
struct OwnData {
  InputHold hold = InputHold::zero;
  bool discrete = false;
  VariableNames names = {};  ///< empty if the user picks other arrays than its states and inputs
};

/// How a reader understood one log.
struct LogLayout {
  std::string name;         ///< of the file, for messages
  std::string format;       ///< such as "text" or "MATLAB"
  std::string line_prefix;  ///< what goes before a row's number to name its place
  std::vector<LogColumn> columns;
  Index states = 0;
  Index inputs = 0;
  std::optional<TimeUnit> declared_unit = {};  ///< of numeric times, where the format itself states one
  /// The names of the agents, if each has columns of its own. Otherwise a row is of one agent, and this and
  /// the next two are empty.
  std::vector<std::string> agents = {};
  std::vector<bool> is_own = {};              ///< whether each state and input is an agent's own, or shared
  std::vector<std::string> value_names = {};  ///< the column of each of a row's values
  std::optional<OwnData> own = {};            ///< for an mflq file, whose times are also kept as they are
  bool has_unused_time =
      false;  ///< the format gives the step, but the rows' times still tell which way they run

  [[nodiscard]] bool has_column(std::string_view role) const {
    return std::ranges::count(columns, role, &LogColumn::role) > 0;
  }
  /// That the log names for its time, if any.
  [[nodiscard]] std::optional<TimeUnit> named_time_unit() const {
    const auto column = std::ranges::find(columns, "time", &LogColumn::role);
    return column != columns.end() ? time_unit_named(column->unit) : std::nullopt;
  }
  [[nodiscard]] Index variables() const { return states + inputs; }
  [[nodiscard]] Index agents_in_row() const { return std::max<Index>(1, std::ssize(agents)); }
};

/// One row of a log.
struct LogRow {
  std::int64_t line = 0;
  LogTime time;  ///< if the format gives the step, it may be NaN
  /// The states and the inputs, of one agent after another. Anything not finite is missing.
  std::span<double> values;
  bool lacks_inputs = false;  ///< rightly, as the last of N states does with N - 1 inputs
  bool is_counted = false;    ///< the reader has reported its flaw already
};

/// Consecutive rows of one agent, with numbers for their times, as arrays hold them.
struct LogBlock {
  std::int64_t first_line = 0;
  std::span<const long double> times;  ///< empty if the format gives the step
  Eigen::Ref<Matrix> samples;          ///< a column (t, x, u) for each row, in which t is yet to be filled in

  [[nodiscard]] LogRow row(Index k) {
    return {first_line + k, LogTime{times.empty() ? 0 : times[k]},
            std::span(samples.col(k).data() + 1, samples.rows() - 1)};
  }
  [[nodiscard]] LogBlock from(Index k) {
    return {first_line + k, times.empty() ? times : times.subspan(k), samples.rightCols(samples.cols() - k)};
  }
};

/// The labels that a sequence of rows shares; empty where the log has no such column.
struct TrackLabels {
  std::string population = {};
  std::string episode = {};
};

}  // namespace mflq
