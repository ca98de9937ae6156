#include "io/episodes/time_axis.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <cmath>

#include "io/text/words.h"
#include "io/times/dates.h"

namespace mflq {
namespace {

// Times from here on count from some epoch, and a double would lose their last digits.
constexpr long double kEpochTime = 1e8;
// Differences of anything larger could overflow.
constexpr double kLongestTime = 1e100;

/// One column may hold both "23:00:00" and "1 day, 0:00:00".
LogTime::Kind family_of(LogTime::Kind kind) {
  return kind == LogTime::Kind::clock ? LogTime::Kind::duration : kind;
}

}  // namespace

TimeAxis::TimeAxis(const LogFormat& format)
    : given_unit_(time_unit_named(format.time_unit)),
      is_shared_(format.interacting || !format.population.empty()) {
  if (!format.time_unit.empty() && !given_unit_)
    throw InputError(fmt::format("--time-unit is \"{}\", but it must be one of: ns, us, ms, s, min, h, d.",
                                 excerpt(format.time_unit)));
}

std::vector<std::string> TimeAxis::begin_log(const LogLayout& layout, LogTime::Kind kind) {
  kind_ = family_of(kind);
  seconds_per_unit_ = 1;
  keeps_times_ = layout.own.has_value();
  is_shared_ = is_shared_ || layout.has_column("population");
  const std::optional<TimeUnit> named = layout.named_time_unit();
  const std::optional<TimeUnit> from = given_unit_ ? given_unit_ : layout.declared_unit;
  std::vector<std::string> remarks;
  std::string own_unit = "s";
  if (kind == LogTime::Kind::number && from) {
    seconds_per_unit_ = from->seconds;
    if (from->seconds != 1)
      remarks.push_back(fmt::format("Time was converted from {} to seconds", from->name));
    if (named && named->name != from->name)
      remarks.push_back(
          fmt::format("The log gives its time in {}, and --time-unit overrules that", named->name));
  } else if (kind == LogTime::Kind::number) {
    own_unit = named ? named->name : "";
    if (named && named->seconds != 1)
      remarks.push_back(fmt::format("Time stays in {0}; --time-unit {0} converts it to seconds", own_unit));
  }
  const auto column = std::ranges::find(layout.columns, "time", &LogColumn::role);
  if (own_unit.empty() && column != layout.columns.end() && !column->unit.empty()) {
    remarks.push_back(
        fmt::format("The time's unit, \"{}\", is not one that mflq knows, so the times stay as they are",
                    excerpt(column->unit)));
  }
  const auto or_seconds = [](const std::string& name) { return name.empty() ? "s" : name; };
  if (unit_ && or_seconds(*unit_) != or_seconds(own_unit)) {
    throw InputError(fmt::format(
        "{} does not give its time in the same unit as the first log ({} against {}). Convert one of them.",
        layout.name, own_unit.empty() ? "none" : own_unit, unit().empty() ? "none" : unit()));
  }
  if (!unit_) unit_ = own_unit;
  return remarks;
}

void TimeAxis::begin_track(const LogTime& time, Track& track) {
  bool needs_origin = time.kind == LogTime::Kind::clock || time.kind == LogTime::Kind::date ||
                      (std::abs(time.value) >= kEpochTime && !keeps_times_);
  if (is_shared_ && has_tracks_) needs_origin = origin_.has_value();
  has_tracks_ = true;
  if (needs_origin && !origin_) origin_ = time.value;
  track.origin = needs_origin ? origin_ : 0;
  // An agent that joins after midnight is late, and not almost a day early.
  if (is_shared_ && time.period > 0 && time.value < origin_.value_or(0) - time.period / 2)
    track.turns = time.period;
}

std::optional<double> TimeAxis::place(const LogTime& time, Track& track) {
  if (family_of(time.kind) != kind_ || !(std::abs(time.value) < kLongestTime)) return std::nullopt;
  if (!track.origin) {
    begin_track(time, track);
  } else if (time.period > 0 && track.shown < time.period + 1 && time.value < track.shown - time.period / 2) {
    track.turns += time.period;
  }
  track.shown = time.value;
  if (time.kind == LogTime::Kind::date) {
    const auto [first, last] = dates_.value_or(std::pair(time.value, time.value));
    dates_ = {std::min(first, time.value), std::max(last, time.value)};
    has_zones_ = has_zones_ || time.has_zone;
  }
  const auto stored =
      static_cast<double>((time.value - track.origin.value_or(0) + track.turns) * seconds_per_unit_);
  earliest_ = std::min(earliest_, stored);
  latest_ = std::max(latest_, stored);
  return stored;
}

bool TimeAxis::place_all(std::span<const long double> times, const Track& track, double last,
                         Eigen::Ref<Eigen::RowVectorXd, 0, Eigen::InnerStride<>> stored) const {
  const long double origin = track.origin.value_or(0);
  const long double scale = seconds_per_unit_;
  for (Index k = 0; k < std::ssize(times); ++k) {
    const auto time = static_cast<double>((times[k] - origin) * scale);
    if (!(time > last)) return false;
    stored(k) = last = time;
  }
  return kind_ == LogTime::Kind::number && last < kLongestTime;
}

std::vector<std::string> TimeAxis::remarks() const {
  std::vector<std::string> remarks;
  if (dates_) {
    remarks.push_back(fmt::format("The times run from {} to {}{}", date_text(dates_->first),
                                  date_text(dates_->second), has_zones_ ? " UTC" : ""));
  }
  // The years 1990 to 2050, as a spreadsheet stores them.
  if (unit().empty() && earliest_ > 32'874 && latest_ < 54'789) {
    remarks.emplace_back(
        "The times look like a spreadsheet's dates, which count days; if they are, --time-unit d converts "
        "them to seconds");
  }
  if (origin_) remarks.emplace_back("Time counts from the first sample");
  return remarks;
}

}  // namespace mflq
