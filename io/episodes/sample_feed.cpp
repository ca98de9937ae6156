#include "io/episodes/sample_feed.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/model/variables.h"
#include "io/text/words.h"

namespace mflq {
namespace {

constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();
// Times from here on count from some epoch, and a double would lose their last digits.
constexpr long double kEpochTime = 1e8;
// Differences of anything larger could overflow.
constexpr double kLongestTime = 1e100;
// So few flawed rows never refuse a log by their share.
constexpr std::int64_t kAlwaysRare = 2;

}  // namespace

SampleFeed::SampleFeed(LogImport& import, LogLayout layout) : import_(import), layout_(std::move(layout)) {
  import.store_.require_sizes(layout_.states, layout_.inputs, layout_.name);
  sample_.resize(1 + layout_.states + layout_.inputs);
  for (Index i = 0; i < layout_.states + layout_.inputs; ++i) {
    const auto column =
        std::ranges::find(layout_.columns, variable_name(i, layout_.states), &LogColumn::role);
    names_.push_back(fmt::format("column \"{}\"", excerpt(column->name)));
  }
  import.origins_.begin_source(layout_.line_prefix);
  if (import.summary_.columns.empty()) {
    import.summary_.format = layout_.format;
    import.summary_.columns = layout_.columns;
  }
}

std::int64_t SampleFeed::add_track(std::string population) {
  tracks_.push_back({.population = std::move(population)});
  return std::ssize(tracks_) - 1;
}

void SampleFeed::fail(std::int64_t line, std::string_view complaint) const {
  throw InputError(fmt::format("{}{}: {}", layout_.line_prefix, line, complaint));
}

void SampleFeed::report(Flaw flaw, std::int64_t line, std::string_view detail) {
  if (import_.format_.strict)
    fail(line, fmt::format("{} {}. Mend the row, or leave out --strict to go on without it.", detail,
                           BadRows::complaint(flaw)));
  if (!bad_rows_.wants_place(flaw)) return bad_rows_.add(flaw, {});
  const std::string place = fmt::format("{}{}", layout_.line_prefix, line);
  first_complaints_.try_emplace(flaw, fmt::format("{}: {} {}", place, detail, BadRows::complaint(flaw)));
  bad_rows_.add(flaw, place);
}

void SampleFeed::skip(Flaw flaw, std::int64_t line, std::string_view detail,
                      std::optional<std::int64_t> track, bool had_data) {
  ++rows_;
  report(flaw, line, detail);
  if (!track || tracks_[*track].episode < 0) return;
  // Counted time then has a gap; measured time may be too uneven to show one, but the input across it is
  // unknown.
  ++tracks_[*track].rows;
  if (had_data)
    std::ranges::fill(import_.store_.last_sample(tracks_[*track].episode).last(layout_.inputs), kMissing);
}

void SampleFeed::settle_time_unit(LogTime::Kind kind) {
  time_kind_ = kind;
  const auto column = std::ranges::find(layout_.columns, "time", &LogColumn::role);
  const std::optional<TimeUnit> named =
      column != layout_.columns.end() ? time_unit_named(column->unit) : std::nullopt;
  const std::optional<TimeUnit> from = import_.given_unit_ ? import_.given_unit_ : layout_.declared_unit;
  std::string unit = "s";
  if (kind == LogTime::Kind::number && from) {
    seconds_per_unit_ = from->seconds;
    if (from->seconds != 1) import_.remark(fmt::format("Time was converted from {} to seconds", from->name));
    if (named && named->name != from->name)
      import_.remark(
          fmt::format("The log gives its time in {}, and --time-unit overrules that", named->name));
  } else if (kind == LogTime::Kind::number) {
    unit = named ? named->name : "";
    if (named && named->seconds != 1)
      import_.remark(fmt::format("Time stays in {0}; --time-unit {0} converts it to seconds", unit));
  }
  const auto or_seconds = [](const std::string& name) { return name.empty() ? "s" : name; };
  if (import_.time_unit_ && or_seconds(*import_.time_unit_) != or_seconds(unit)) {
    throw InputError(fmt::format(
        "{} does not give its time in the same unit as the first log ({} against {}). Convert one of them.",
        layout_.name, unit.empty() ? "none" : unit,
        import_.time_unit().empty() ? "none" : import_.time_unit()));
  }
  if (!import_.time_unit_) import_.time_unit_ = unit;
}

std::optional<double> SampleFeed::stored_time(Track& track, const LogRow& row) {
  const std::optional<double>& dt = import_.format_.dt;
  const LogTime time =
      dt ? LogTime{*dt * static_cast<double>(track.rows++)} : row.time.value_or(LogTime{kMissing});
  if (!std::isfinite(static_cast<double>(time.value)) ||
      (time.value < 0 && is_declared_missing(static_cast<double>(time.value))))
    return std::nullopt;
  if (!time_kind_) settle_time_unit(time.kind);
  if (time.kind != time_kind_) return std::nullopt;
  if (track.episode < 0 && (time.kind == LogTime::Kind::stamp || std::abs(time.value) >= kEpochTime)) {
    if (!import_.time_origin_) import_.remark("Time counts from the first sample");
    if (!import_.time_origin_) import_.time_origin_ = time.value;
    track.origin = *import_.time_origin_;
  }
  const long double elapsed = time.value - track.origin;
  if (time.period > 0 && track.episode >= 0 &&
      elapsed + track.turns < import_.store_.last_sample(track.episode)[0] - time.period / 2)
    track.turns += time.period;
  const auto stored = static_cast<double>((elapsed + track.turns) * seconds_per_unit_);
  return std::abs(stored) < kLongestTime ? std::optional(stored) : std::nullopt;
}

bool SampleFeed::is_declared_missing(double value) const {
  return std::ranges::count(import_.missing_numbers_, value) > 0;
}

void SampleFeed::mark_missing(const LogRow& row) {
  bool counted = row.is_counted;
  for (std::size_t i = 0; i < row.values.size(); ++i) {
    double& value = row.values[i];
    if (std::isfinite(value) && !is_declared_missing(value)) continue;
    value = kMissing;
    if (row.lacks_inputs && std::cmp_greater_equal(i, layout_.states)) continue;
    if (!std::exchange(counted, true)) report(Flaw::missing_value, row.line, names_[i]);
  }
}

/// A step test often starts with two rows at one time: the old input, and then the new one.
bool SampleFeed::take_first_step(const Track& track, std::span<double> last, const LogRow& row) {
  const std::span<double> old_input = last.last(layout_.inputs);
  const std::span<double> new_input = row.values.last(layout_.inputs);
  const auto is_missing = [](double value) { return std::isnan(value); };
  if (last[0] != track.first || std::ranges::any_of(last, is_missing) ||
      std::ranges::any_of(new_input, is_missing) ||
      !std::ranges::equal(last.subspan(1, layout_.states), row.values.first(layout_.states)) ||
      std::ranges::equal(old_input, new_input) ||
      !import_.inputs_before_.try_emplace(track.episode, Vector::Map(old_input.data(), layout_.inputs))
           .second)
    return false;
  std::ranges::copy(new_input, old_input.begin());
  import_.remark("Two first rows at one time are read as a step of the input");
  return true;
}

void SampleFeed::merge_repeat(std::span<double> last, const LogRow& row) {
  bool conflicts = false;
  for (std::size_t i = 0; i < row.values.size(); ++i) {
    double& kept = last[1 + i];
    if (std::isnan(row.values[i]) || row.values[i] == kept) continue;
    conflicts = true;
    kept = kMissing;
  }
  report(conflicts ? Flaw::repeated_time : Flaw::repeated_row, row.line);
}

void SampleFeed::add(std::int64_t track_number, const LogRow& row) {
  Track& track = tracks_[track_number];
  const std::optional<double> time = stored_time(track, row);
  if (!time) return skip(Flaw::no_time, row.line, "this row", track_number, true);
  ++rows_;
  mark_missing(row);
  EpisodeStore& store = import_.store_;
  if (track.episode >= 0) {
    const std::span<double> last = store.last_sample(track.episode);
    if (*time == last[0]) {
      if (!take_first_step(track, last, row)) merge_repeat(last, row);
      return;
    }
    if (*time < last[0]) {
      if (*time - track.first < (last[0] - track.first) / 2) {
        ++restarts_;
        // An agent with a label cannot be there twice, so it is in another run. Without labels this is the
        // next agent.
        if (std::ranges::count(layout_.columns, "episode", &LogColumn::role) > 0) ++track.restarts;
      } else {
        report(Flaw::out_of_order, row.line);
      }
      track.episode = -1;
    }
  }
  if (track.episode < 0) {
    track.episode = store.add_episode();
    auto& numbers = import_.population_numbers_;
    import_.populations_.push_back(
        numbers.try_emplace({track.population, track.restarts}, std::ssize(numbers)).first->second);
    track.first = *time;
  }
  sample_[0] = *time;
  std::ranges::copy(row.values, sample_.begin() + 1);
  import_.origins_.add(track.episode, store.append(track.episode, sample_), row.line);
  import_.earliest_ = std::min(import_.earliest_, *time);
  import_.latest_ = std::max(import_.latest_, *time);
  ++stored_;
}

void SampleFeed::require_rare(Flaw flaw, double most_share, std::string_view remedy) const {
  const std::int64_t count = bad_rows_.count(flaw);
  if (count <= kAlwaysRare || static_cast<double>(count) <= most_share * static_cast<double>(rows_)) return;
  throw InputError(
      fmt::format("{}, as do {} of the {} rows. {}", first_complaints_.at(flaw), count, rows_, remedy));
}

void SampleFeed::finish() {
  if (rows_ == 0)
    throw InputError(fmt::format("{} has no samples. Check that it is the right file.", layout_.name));
  std::int64_t bad = 0;
  Flaw worst = Flaw::missing_value;
  for (const auto& [flaw, complaint] : first_complaints_) {
    if (flaw == Flaw::repeated_row || flaw == Flaw::repeated_header) continue;
    bad += bad_rows_.count(flaw);
    if (bad_rows_.count(flaw) > bad_rows_.count(worst)) worst = flaw;
  }
  require_rare(Flaw::repeated_time, 0.1,
               "Name the column that tells episodes apart with --episode or, if the clock is too coarse, "
               "give the step with --dt.");
  if (2 * bad > rows_ || stored_ == 0) {
    throw InputError(
        fmt::format("{}, and most of the log is like that: {} of its {} rows are bad. {}",
                    first_complaints_.contains(worst) ? first_complaints_.at(worst) : layout_.name,
                    std::min(bad, rows_), rows_,
                    worst == Flaw::no_time ? "Name the time with --time, or give the step with --dt. Times "
                                             "may be numbers, ISO 8601 or HH:MM:SS."
                                           : "Check that --states and --inputs name the right columns."));
  }
  require_rare(
      Flaw::unreadable_cell, 0.05,
      "Check that it is the right column, or name the word that stands for a missing value with --missing.");
  if (const std::int64_t backwards = restarts_ + bad_rows_.count(Flaw::out_of_order);
      backwards > kAlwaysRare && 4 * backwards > rows_) {
    throw InputError(
        fmt::format("{}: the time runs backwards in {} of {} rows. Sort the rows, or name the right columns "
                    "with --time and --episode.",
                    layout_.name, backwards, rows_));
  }
  if (restarts_ > 0) import_.remark("A clock that restarts begins a new episode");
  import_.bad_rows_.absorb(bad_rows_);
}

}  // namespace mflq
