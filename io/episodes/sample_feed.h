#pragma once

#include <span>

#include "io/episodes/log_import.h"

namespace mflq {

/// How a reader understood one log.
struct LogLayout {
  std::string name;         ///< of the file, for messages
  std::string format;       ///< such as "text" or "MATLAB"
  std::string line_prefix;  ///< what goes before a row's number to name its place
  std::vector<LogColumn> columns;
  Index states = 0;
  Index inputs = 0;
  std::optional<TimeUnit> declared_unit = {};  ///< of numeric times, where the format itself states one
};

/// One row of a log.
struct LogRow {
  std::int64_t line;
  std::optional<LogTime> time;  ///< ignored if the format gives the step
  std::span<double> values;     ///< the states and the inputs; anything not finite is missing
  bool lacks_inputs = false;    ///< rightly, as the last of N states does with N - 1 inputs
  bool is_counted = false;      ///< the reader has reported its flaw already
};

/// Turns the rows of one log, of any format, into episodes: converts times, starts an episode where a clock
/// restarts, and deals with missing values and repeats.
class SampleFeed {
 public:
  SampleFeed(LogImport& import, LogLayout layout);

  /// A sequence of rows that belong together, such as those with one label.
  std::int64_t add_track(std::string population = {});
  void add(std::int64_t track, const LogRow& row);
  /// A row that is left out. If it may have been a sample of a track, nothing is learned across it.
  void skip(Flaw flaw, std::int64_t line, std::string_view detail, std::optional<std::int64_t> track = {},
            bool had_data = false);
  /// Counts a flaw of a row, or throws InputError if the format is strict. `detail` is its subject, such as
  /// "column 3".
  void report(Flaw flaw, std::int64_t line, std::string_view detail = "this row");

  /// Throws InputError if the log is empty, or too bad to trust what is left.
  void finish();

  [[noreturn]] void fail(std::int64_t line, std::string_view complaint) const;

 private:
  struct Track {
    std::int64_t episode = -1;
    std::int64_t rows = 0;
    long double origin = 0;
    long double turns = 0;  ///< seconds that a clock has lost by wrapping around
    double first = 0;
    std::string population = {};
    std::int64_t restarts = 0;
  };

  [[nodiscard]] std::optional<double> stored_time(Track& track, const LogRow& row);
  void settle_time_unit(LogTime::Kind kind);
  void mark_missing(const LogRow& row);
  bool take_first_step(const Track& track, std::span<double> last, const LogRow& row);
  void merge_repeat(std::span<double> last, const LogRow& row);
  void require_rare(Flaw flaw, double most_share, std::string_view remedy) const;
  [[nodiscard]] bool is_declared_missing(double value) const;

  LogImport& import_;
  LogLayout layout_;
  std::vector<std::string> names_;  // of the values
  std::vector<Track> tracks_;
  std::vector<double> sample_;
  std::optional<LogTime::Kind> time_kind_;
  long double seconds_per_unit_ = 1;
  BadRows bad_rows_;
  std::map<Flaw, std::string> first_complaints_;
  std::int64_t rows_ = 0;
  std::int64_t stored_ = 0;
  std::int64_t restarts_ = 0;
};

}  // namespace mflq
