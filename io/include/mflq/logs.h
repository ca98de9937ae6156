#pragma once

#include <mflq/problem.h>

#include <limits>
#include <optional>
#include <string>
#include <vector>

namespace mflq {

/// What the input does between two samples: it stays constant, or it is continuous.
enum class InputHold : std::uint8_t { zero, linear };
enum class DecimalMark : std::uint8_t { detect, point, comma };
/// The order of day, month and year in a date such as 05/03/24.
enum class DateOrder : std::uint8_t { detect, dmy, mdy, ymd };

/// Where a log keeps what. Names are headers, column numbers from 1, HDF5 datasets, or MATLAB expressions
/// such as "out.y(2).Data" and "data(:,3)"; empty means the default. In a table, "{}" in the name of a state
/// or an input stands for the agent, where each has columns of its own. Reading throws InputError for what
/// does not fit the log.
struct LogFormat {
  std::string time;                 ///< "t" or "time"
  std::string episode;              ///< "path" or "episode"; without one, a file is an episode
  std::vector<std::string> states;  ///< x1, x2, ... or "x"
  std::vector<std::string> inputs;  ///< u1, u2, ... or "u"
  /// Of arrays, from "episode", "time" and "variable"; that order by default.
  std::vector<std::string> axes;
  DecimalMark decimal = DecimalMark::detect;
  InputHold hold = InputHold::zero;
  std::optional<double> dt = {};  ///< the step, positive, in place of a time column
  /// "ns", "us", "ms", "s", "min", "h" or "d": numeric times and `dt` are converted from it to seconds.
  /// Without it they keep their own unit.
  std::string time_unit = {};
  std::vector<std::string> missing = {};  ///< numbers or words that stand for a missing value
  bool strict = false;                    ///< a bad row is an error, and not a warning
  std::string sheet = {};       ///< of a workbook, by name or by number from 1; needed if several have data
  bool interacting = false;     ///< the episodes are agents that ran together, on one clock
  std::string population = {};  ///< the column that tells such populations apart; implies `interacting`
  bool discrete = false;        ///< the model is x+ = Ax + Bu from sample to sample, so steps must be even
  DateOrder date_order = DateOrder::detect;
  /// An mflq file says what its input does. A `hold` of zero overrules that only if this is set.
  bool hold_is_given = false;
};

/// One recorded episode in memory, a row for each sample. NaN in x or u is a missing value.
struct Episode {
  Vector t;                     ///< increasing; empty if LogFormat::dt gives the step
  Matrix x;                     ///< n columns
  Matrix u;                     ///< m columns; it may lack the last row
  std::int64_t population = 0;  ///< tells the populations of interacting agents apart
};

/// Named columns in memory, such as a data frame's.
struct LogTable {
  /// Dates are seconds since 1970. Labels number the different texts of a column, from 0.
  enum class Kind : std::uint8_t { numbers, seconds, labels, dates };

  std::vector<std::string> names;
  std::vector<Kind> kinds;  ///< of each column
  Matrix values;            ///< a row for each sample; NaN is a missing value
  /// For each column, what its values count from, so that large ones keep their digits; or empty for zeros.
  std::vector<std::int64_t> origins = {};
  /// For each column, the texts of its labels; or empty. They are needed only to read a time from text.
  std::vector<std::vector<std::string>> texts = {};
};

/// One column of a log, as it was understood.
struct LogColumn {
  std::string name;
  std::string role;       ///< "time", "date", "episode", "population", "x1", ..., "u1", ..., or "unused"
  std::string unit = {};  ///< as the log names it; that of the stored time for the time
  double least = std::numeric_limits<double>::quiet_NaN();  ///< of the stored values; NaN if none are stored
  double greatest = std::numeric_limits<double>::quiet_NaN();
  std::int64_t missing = 0;  ///< values
};

/// What an import understood.
struct LogSummary {
  std::string format;              ///< of the first log
  std::vector<LogColumn> columns;  ///< of the first log, with the ranges of all
  std::int64_t samples = 0;
  std::vector<std::string> remarks;  ///< what was converted or skipped
};

}  // namespace mflq
