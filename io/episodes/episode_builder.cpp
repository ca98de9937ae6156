#include "io/episodes/episode_builder.h"

#include <fmt/format.h>

#include <cmath>

#include "engine/model/variables.h"
#include "io/text/words.h"

namespace mflq {
namespace {

constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

bool is_missing(double value) { return std::isnan(value); }

}  // namespace

EpisodeBuilder::EpisodeBuilder(Imported& imported, const LogLayout& layout, LogFlaws& flaws)
    : imported_(imported),
      layout_(layout),
      flaws_(flaws),
      names_(layout.value_names),
      share_(1 / static_cast<double>(layout.agents_in_row())),
      has_labels_(!layout.agents.empty() || layout.has_column("episode")),
      sample_(1 + layout.variables()) {
  for (Index i = std::ssize(names_); i < layout.variables(); ++i)
    names_.push_back(
        std::ranges::find(layout.columns, variable_name(i, layout.states), &LogColumn::role)->name);
  for (std::string& name : names_) name = fmt::format("column \"{}\"", excerpt(name));
}

void EpisodeBuilder::add_track(std::string population) {
  tracks_.push_back({std::move(population), std::vector<Agent>(layout_.agents_in_row())});
}

void EpisodeBuilder::lose_row(std::int64_t track_number, bool held_sample) {
  Track& track = tracks_[track_number];
  if (!track.last_time) return;
  // Counted time then has a gap; measured time may be too uneven to show one, but the input across it is
  // unknown.
  ++track.rows;
  for (const Agent& agent : track.agents) {
    if (held_sample && agent.episode >= 0)
      std::ranges::fill(imported_.store.last_sample(agent.episode).last(layout_.inputs), kMissing);
  }
}

std::optional<double> EpisodeBuilder::stored_time(Track& track, const LogRow& row) {
  const std::optional<double>& dt = imported_.format.dt;
  const LogTime time = dt ? LogTime{*dt * static_cast<double>(track.rows++)} : row.time;
  if (!has_begun_) {
    has_begun_ = true;
    imported_.origins.begin_source(layout_.line_prefix);
    for (const std::string& remark : imported_.axis.begin_log(layout_, time.kind)) imported_.remark(remark);
  }
  return imported_.axis.place(time, track.clock);
}

void EpisodeBuilder::add(std::int64_t track_number, const LogRow& row) {
  Track& track = tracks_[track_number];
  const std::optional<double> time = stored_time(track, row);
  if (!time) {
    flaws_.report(Flaw::no_time, row.line);
    return lose_row(track_number, true);
  }
  if (track.last_time && *time < *track.last_time) go_back(track, *time, row.line);
  if (!track.last_time) track.first_time = *time;
  if (!track.stint) {
    track.stint = imported_.stints.size();
    imported_.stints.push_back({track.population, layout_.name, track_number, rows_});
  }
  imported_.stints[*track.stint].last_row = rows_++;
  for (double& value : row.values) {
    if (!std::isfinite(value) || imported_.is_declared_missing(value)) value = kMissing;
  }
  for (Index agent = 0; agent < std::ssize(track.agents); ++agent) add_sample(track, agent, *time, row);
  track.last_time = time;
}

bool EpisodeBuilder::add_if_flawless(std::int64_t track_number, LogBlock block) {
  Track& track = tracks_[track_number];
  const Index count = block.samples.cols();
  if (!track.last_time || !track.stint || !layout_.agents.empty()) return false;
  const std::optional<double>& dt = imported_.format.dt;
  std::vector<long double> counted(dt ? count : 0);
  for (Index k = 0; dt && k < count; ++k) counted[k] = *dt * static_cast<double>(track.rows + k);
  if (!imported_.axis.place_all(dt ? counted : block.times, track.clock, *track.last_time,
                                block.samples.row(0)))
    return false;
  const std::span<const double> numbers(block.samples.data(), block.samples.size());
  // A sum is finite only if all its terms are.
  if (!std::isfinite(Vector::Map(numbers.data(), std::ssize(numbers)).sum()) ||
      std::ranges::find_first_of(imported_.missing_numbers, numbers) != imported_.missing_numbers.end())
    return false;
  const double last = block.samples(0, count - 1);
  imported_.axis.extend_to(last);
  const std::int64_t episode = track.agents.front().episode;
  const std::int64_t first = imported_.store.append(episode, numbers);
  imported_.origins.add(episode, first, block.first_line, count);
  track.last_time = last;
  track.rows += count;
  stored_ += count;
  rows_ += count;
  imported_.stints[*track.stint].last_row = rows_ - 1;
  return true;
}

void EpisodeBuilder::go_back(Track& track, double time, std::int64_t line) {
  if (time - track.first_time < (track.last_time.value_or(0) - track.first_time) / 2) {
    ++restarts_;
    // An agent with a label cannot be there twice, so it is in another run. Without labels this is the next
    // agent.
    if (has_labels_) track.stint.reset();
  } else {
    flaws_.report(Flaw::out_of_order, line);
  }
  end_episodes(track);
}

void EpisodeBuilder::end_episodes(Track& track) {
  for (Agent& agent : track.agents) {
    if (agent.episode >= 0) imported_.store.drop_last(agent.episode, agent.empty_rows);
    agent = {};
  }
  track.last_time.reset();
}

bool EpisodeBuilder::is_absent(std::span<const double> values) const {
  for (std::size_t i = 0; i < layout_.is_own.size(); ++i) {
    if (layout_.is_own[i] && !is_missing(values[i])) return false;
  }
  return !layout_.is_own.empty();
}

void EpisodeBuilder::report_missing(Index agent_number, std::span<const double> values, const LogRow& row) {
  const Index expected = row.is_counted ? 0 : row.lacks_inputs ? layout_.states : layout_.variables();
  for (Index i = 0; i < expected; ++i) {
    if (is_missing(values[i]))
      return flaws_.report(Flaw::missing_value, row.line, names_[agent_number * layout_.variables() + i],
                           share_);
  }
}

void EpisodeBuilder::add_sample(Track& track, Index agent_number, double time, const LogRow& row) {
  Agent& agent = track.agents[agent_number];
  const std::span<const double> values =
      row.values.subspan(agent_number * layout_.variables(), layout_.variables());
  const bool repeats = agent.episode >= 0 && time == track.last_time;
  if (is_absent(values)) {
    if (agent.episode < 0 || repeats) return;
    if (agent.empty_rows++ == 0) agent.first_empty_line = row.line;
  } else {
    for (std::int64_t i = 0; i < agent.empty_rows; ++i) {
      flaws_.report(Flaw::missing_value,
                    agent.first_empty_line + (row.line > agent.first_empty_line ? i : -i),
                    fmt::format("the agent \"{}\"", excerpt(layout_.agents[agent_number])), share_);
    }
    agent.empty_rows = 0;
    report_missing(agent_number, values, row);
  }
  if (repeats) {
    if (time != track.first_time || !take_first_step(agent.episode, values))
      merge_repeat(agent.episode, values, row.line);
    return;
  }
  if (agent.episode < 0) {
    agent.episode = imported_.store.add_episode();
    imported_.stint_of_episode.push_back(track.stint.value_or(0));
  }
  sample_[0] = time;
  std::ranges::copy(values, sample_.begin() + 1);
  imported_.origins.add(agent.episode, imported_.store.append(agent.episode, sample_), row.line);
  ++stored_;
}

/// A step test often starts with two rows at one time: the old input, and then the new one.
bool EpisodeBuilder::take_first_step(std::int64_t episode, std::span<const double> values) {
  const std::span<double> last = imported_.store.last_sample(episode);
  const std::span<double> old_input = last.last(layout_.inputs);
  const std::span<const double> new_input = values.last(layout_.inputs);
  if (std::ranges::any_of(last, is_missing) || std::ranges::any_of(new_input, is_missing) ||
      !std::ranges::equal(last.subspan(1, layout_.states), values.first(layout_.states)) ||
      std::ranges::equal(old_input, new_input) ||
      !imported_.inputs_before.try_emplace(episode, Vector::Map(old_input.data(), layout_.inputs)).second)
    return false;
  std::ranges::copy(new_input, old_input.begin());
  imported_.remark("Two first rows at one time are read as a step of the input");
  return true;
}

void EpisodeBuilder::merge_repeat(std::int64_t episode, std::span<const double> values, std::int64_t line) {
  const std::span<double> kept = imported_.store.last_sample(episode).subspan(1);
  bool conflicts = false;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (is_missing(values[i]) || values[i] == kept[i]) continue;
    conflicts = true;
    kept[i] = kMissing;
  }
  flaws_.report(conflicts ? Flaw::repeated_time : Flaw::repeated_row, line, "this row", share_);
}

void EpisodeBuilder::finish() {
  for (Track& track : tracks_) end_episodes(track);
  flaws_.require_sound(stored_ > 0, restarts_);
  if (restarts_ > 0) imported_.remark("A clock that restarts begins a new episode");
}

}  // namespace mflq
