#pragma once

#include <limits>

#include "io/episodes/log_rows.h"

namespace mflq {

/// The one scale on which an import stores the times of all its logs: their unit, and where they count from.
class TimeAxis {
 public:
  /// What is remembered of one sequence of rows.
  struct Track {
    std::optional<long double> origin;
    long double turns = 0;  ///< seconds that its clock has lost by wrapping around
    long double shown = 0;  ///< by the clock, in the row before
  };

  /// Throws InputError if the format names no unit of time.
  explicit TimeAxis(const LogFormat& format);

  /// The next times are of this log, and of this kind. Returns what the user should be told. Throws
  /// InputError if the unit is not that of the logs before.
  std::vector<std::string> begin_log(const LogLayout& layout, LogTime::Kind kind);
  /// The time to store; nothing if it is of another kind than the log's first, or absurdly large.
  std::optional<double> place(const LogTime& time, Track& track);
  /// The same for numbers that continue a track. False unless the times to store rise from `last`. They count
  /// only once `extend_to` is given the last of them.
  [[nodiscard]] bool place_all(std::span<const long double> times, const Track& track, double last,
                               Eigen::Ref<Eigen::RowVectorXd, 0, Eigen::InnerStride<>> stored) const;
  void extend_to(double stored) { latest_ = std::max(latest_, stored); }

  /// Empty if no log names it.
  [[nodiscard]] std::string unit() const { return unit_.value_or(""); }
  [[nodiscard]] double earliest() const { return earliest_; }
  [[nodiscard]] double latest() const { return latest_; }
  /// Where the times count from, and the first and the last date.
  [[nodiscard]] std::vector<std::string> remarks() const;

 private:
  void begin_track(const LogTime& time, Track& track);

  std::optional<TimeUnit> given_unit_;
  bool is_shared_;  // agents that interact must stay on one clock
  std::optional<std::string> unit_;
  LogTime::Kind kind_ = LogTime::Kind::number;  // of the present log, as are the next two
  bool keeps_times_ = false;
  long double seconds_per_unit_ = 1;
  bool has_tracks_ = false;
  std::optional<long double> origin_;
  double earliest_ = std::numeric_limits<double>::infinity();
  double latest_ = -std::numeric_limits<double>::infinity();
  std::optional<std::pair<long double, long double>> dates_;  // the first and the last
  bool has_zones_ = false;
};

}  // namespace mflq
