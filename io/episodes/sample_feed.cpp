#include "io/episodes/sample_feed.h"

#include <fmt/format.h>

#include <cmath>

namespace mflq {
namespace {

/// The step from one time to the next, with dates in the given order. A clock may have passed midnight.
long double step_between(const LogTime& from, const LogTime& to, FirstPart order) {
  const std::optional<LogTime> start = from.with_order(order);
  const std::optional<LogTime> end = to.with_order(order);
  if (!start || !end) return 0;
  const long double step = end->value - start->value;
  return to.period > 0 && from.period > 0 ? std::remainder(step, static_cast<long double>(to.period)) : step;
}

}  // namespace

SampleFeed::SampleFeed(Imported& imported, TimeColumn& times, HeldRows& held, LogLayout layout,
                       bool must_wait, std::int64_t run)
    : imported_(imported),
      times_(times),
      held_(held),
      layout_(std::move(layout)),
      must_wait_(must_wait),
      run_(run),
      flaws_(layout_, imported.format.strict),
      builder_(imported, layout_, flaws_),
      batch_{static_cast<std::size_t>(layout_.agents_in_row() * layout_.variables())},
      runs_forward_(imported.format.dt && !layout_.has_unused_time) {
  if (!imported.format.time_unit.empty() || layout_.named_time_unit() || layout_.own) times.keep_numbers();
}

std::int64_t SampleFeed::add_track(const TrackLabels& labels) {
  // Where a row holds all agents, the column of the episode tells runs apart.
  builder_.add_track(
      fmt::format("{}\n{}\n{}", run_, labels.population, layout_.agents.empty() ? "" : labels.episode));
  labels_.insert(labels.population + "\n" + labels.episode);
  last_times_.emplace_back();
  return std::ssize(last_times_) - 1;
}

void SampleFeed::skip(Flaw flaw, std::int64_t line, std::string_view detail,
                      std::optional<std::int64_t> track, bool had_data) {
  flaws_.count_rows();
  flaws_.report(flaw, line, detail);
  if (track) pass_on({had_data ? HeldRow::Kind::lost_sample : HeldRow::Kind::no_sample, *track, {}});
}

void SampleFeed::add(std::int64_t track, const LogRow& row) {
  if (!imported_.format.dt) {
    const auto time = static_cast<double>(row.time.value);
    if (!std::isfinite(time) || (time < 0 && imported_.is_declared_missing(time)))
      return skip(Flaw::no_time, row.line, "this row", track, true);
  }
  if (std::isfinite(static_cast<double>(row.time.value))) observe(track, row);
  flaws_.count_rows();
  pass_on({HeldRow::Kind::sample, track, row});
}

void SampleFeed::add(std::int64_t track, LogBlock block) {
  Index done = 0;
  // The first row may begin an episode.
  for (; done < block.samples.cols() && (done == 0 || must_hold()); ++done) add(track, block.row(done));
  if (done < block.samples.cols() && builder_.add_if_flawless(track, block.from(done))) {
    flaws_.count_rows(block.samples.cols() - done);
    return;
  }
  for (; done < block.samples.cols(); ++done) add(track, block.row(done));
}

void SampleFeed::observe(std::int64_t track, const LogRow& row) {
  std::optional<LogTime>& before = last_times_[track];
  if (!imported_.format.dt) times_.observe(row.time, before, [&] { return flaws_.place(row.line); });
  if (before && !runs_forward_) {
    for (const FirstPart order : {kDayFirst, kMonthFirst, kYearFirst}) {
      const long double step = step_between(*before, row.time, order);
      if (step != 0) ++(step < 0 ? backward_.at(order).pro : backward_.at(order).contra);
    }
    runs_forward_ = times_.is_settled() && backward_steps().are_lost();
  }
  before = row.time;
}

const Votes<8>& SampleFeed::backward_steps() const {
  if (!imported_.format.dt) return backward_.at(times_.order());
  // The order of day and month is then never settled. The right one has the most steps that agree.
  const auto agreeing = [](const Votes<8>& steps) { return std::max(steps.pro, steps.contra); };
  return backward_.at(agreeing(backward_[kMonthFirst]) > agreeing(backward_[kDayFirst]) ? kMonthFirst
                                                                                        : kDayFirst);
}

void SampleFeed::pass_on(const HeldRow& held) {
  if (must_hold()) return held_.add(batch_, held);
  if (batch_.count > 0) release();
  build(held);
}

void SampleFeed::build(const HeldRow& held) {
  if (held.kind != HeldRow::Kind::sample)
    return builder_.lose_row(held.track, held.kind == HeldRow::Kind::lost_sample);
  const std::optional<LogTime> time = imported_.format.dt ? LogTime{} : times_.resolve(held.row.time);
  if (!time) {
    flaws_.report(Flaw::no_time, held.row.line, "this row, whose date does not exist,");
    return builder_.lose_row(held.track, true);
  }
  LogRow row = held.row;
  row.time = *time;
  builder_.add(held.track, row);
}

void SampleFeed::release() {
  const bool backwards = !runs_forward_ && backward_steps().carry();
  if (backwards) imported_.remark("The time runs backwards, so the rows were reversed");
  held_.release(batch_, backwards, [this](const HeldRow& held) { build(held); });
}

void SampleFeed::finish() {
  release();
  builder_.finish();
}

}  // namespace mflq
