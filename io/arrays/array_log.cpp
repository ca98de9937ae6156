#include "io/arrays/array_log.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "engine/model/variables.h"
#include "engine/support/rounding.h"

namespace mflq {
namespace {

LogLayout describe(const ArrayFile& file, const LogArrays& log) {
  LogLayout layout{file.name, file.format, file.name + ", sample ", {}};
  if (log.time) {
    // netCDF writes "milliseconds since 2024-03-05".
    const std::string& unit = log.time->stored().unit;
    layout.columns.push_back({log.time->name(), "time", unit.substr(0, unit.find(" since"))});
    layout.declared_unit = time_unit_named(layout.columns.back().unit);
  }
  if (log.label) layout.columns.push_back({log.label->name(), "episode"});
  for (const LogArray& array : log.states) layout.states += array.extent(kVariable);
  for (const LogArray& array : log.inputs) layout.inputs += array.extent(kVariable);
  // The feed refuses what is far too wide, as arrays in the wrong order are.
  if (layout.states + layout.inputs > 1000)
    log.states.front().reject(
        "which makes too many states and inputs. Give the order of the axes with --axes.");
  Index variable = 0;
  for (const std::vector<LogArray>* group : {&log.states, &log.inputs}) {
    for (const LogArray& array : *group) {
      for (Index i = 0; i < array.extent(kVariable); ++i) {
        layout.columns.push_back(
            {array.extent(kVariable) > 1 ? fmt::format("{}(:,{})", array.name(), i + 1) : array.name(),
             variable_name(variable++, layout.states), array.stored().unit});
      }
    }
  }
  if (log.populations.size() > 0) layout.columns.push_back({log.population_name, "population"});
  return layout;
}

/// The episodes and the times to load at once: whole tiles of every array, so that none is unpacked twice.
std::pair<Index, Index> tile_of(LogArrays& log) {
  constexpr Index kUsualSamples = 1 << 18;
  constexpr Index kMostSamples = 1 << 22;
  Index episodes = 1;
  Index times = 1;
  for (const LogArray* array : log.all()) {
    episodes = std::max(episodes, array->tile(kEpisode));
    if (array->extent(kEpisode) == log.episodes) times = std::max(times, array->tile(kTime));
  }
  episodes = std::min({episodes, log.episodes, kUsualSamples});
  times = std::min(
      {round_up(std::max<Index>(1, kUsualSamples / episodes), times), log.times, kMostSamples / episodes});
  return {episodes * std::max<Index>(1, kUsualSamples / (episodes * times)), times};
}

/// Memory that one block after another uses.
struct Scratch {
  Matrix samples;
  std::vector<long double> times;
};

/// Moves the loaded samples of one episode of the arrays into the feed.
class EpisodeCopier {
 public:
  EpisodeCopier(const LogArrays& log, Index episode, SampleFeed& feed)
      : log_(&log),
        feed_(&feed),
        population_(log.populations.size() > 0 ? fmt::format("{}", log.populations(episode)) : "") {}

  [[nodiscard]] bool is_padded() const { return !blanks_.empty(); }

  /// Copies the loaded times of an episode, of which the first is `time`, on this line.
  void copy(std::int64_t line, Index time, Index loaded_episode, Index times, Scratch& scratch) {
    // The last sample may lack its inputs.
    const Index whole = std::min(times, log_->times - 1 - time);
    const bool is_done =
        !log_->label && blanks_.empty() && whole > 0 && copy_block(line, loaded_episode, whole, scratch);
    for (Index k = is_done ? whole : 0; k < times; ++k) copy_sample(line + k, time + k, loaded_episode, k);
  }

 private:
  /// False, with nothing copied, if some samples may be padding.
  bool copy_block(std::int64_t line, Index loaded_episode, Index times, Scratch& scratch) {
    scratch.samples.resize(scratch.samples.rows(), times);
    Index row = 1;
    for (const std::vector<LogArray>* group : {&log_->states, &log_->inputs}) {
      for (const LogArray& array : *group) {
        const auto values = array.loaded(loaded_episode, times);
        for (Index i = 0; i < values.rows(); ++i) scratch.samples.row(row++) = values.row(i);
      }
    }
    if (scratch.samples.row(1).hasNaN()) return false;
    const std::span<const long double> clock =
        log_->time ? log_->time->exact_times(loaded_episode, times, scratch.times)
                   : std::span<const long double>();
    feed_->add(track_of(0).value_or(0), LogBlock{line, clock, scratch.samples});
    return true;
  }

  void copy_sample(std::int64_t line, Index time, Index loaded_episode, Index loaded_time) {
    Sample& sample = sample_;
    sample.line = line;
    sample.values.clear();
    const auto take = [&](const std::vector<LogArray>& arrays) {
      for (const LogArray& array : arrays) {
        sample.lacks_inputs = time == array.extent(kTime);
        for (Index i = 0; i < array.extent(kVariable); ++i)
          sample.values.push_back(sample.lacks_inputs ? std::nan("")
                                                      : array.at(loaded_episode, loaded_time, i));
      }
    };
    take(log_->states);
    const bool is_blank = std::ranges::all_of(sample.values, [](double value) { return std::isnan(value); });
    take(log_->inputs);
    if (log_->time) sample.time = LogTime{log_->time->exactly_at(loaded_episode, loaded_time)};
    sample.label = log_->label ? log_->label->at(loaded_episode, loaded_time, 0) : 0;

    // Samples without any state are padding if the episode ends in them, and otherwise missing.
    constexpr std::size_t kMostBlanks = 64;
    if (is_blank && time > 0 && log_->episodes > 1) {
      if (blanks_.size() < kMostBlanks) blanks_.push_back(sample);
      ++blank_count_;
      return;
    }
    for (Sample& blank : blanks_) pass_on(blank);
    for (std::int64_t more = std::ssize(blanks_); more < blank_count_; ++more)
      feed_->skip(Flaw::missing_value, blanks_.front().line + more, "this row", track_of(sample.label), true);
    blanks_.clear();
    blank_count_ = 0;
    pass_on(sample);
  }

  struct Sample {
    std::int64_t line = 0;
    LogTime time;
    double label = 0;
    std::vector<double> values;
    bool lacks_inputs = false;
  };

  std::optional<std::int64_t> track_of(double label) {
    if (std::isnan(label)) return std::nullopt;
    const auto [entry, is_new] = tracks_.try_emplace(label, 0);
    if (is_new) entry->second = feed_->add_track({population_});
    return entry->second;
  }

  void pass_on(Sample& sample) {
    const std::optional<std::int64_t> track = track_of(sample.label);
    if (!track) return feed_->skip(Flaw::no_episode, sample.line, "this row");
    feed_->add(*track, LogRow{sample.line, sample.time, sample.values, sample.lacks_inputs});
  }

  const LogArrays* log_;
  SampleFeed* feed_;
  std::string population_;
  std::map<double, std::int64_t> tracks_;
  Sample sample_;
  std::vector<Sample> blanks_;
  std::int64_t blank_count_ = 0;
};

}  // namespace

void read_array_log(const ArrayFile& file, LogArrays log, double bytes, LogImport& import,
                    std::optional<OwnData> own) {
  LogLayout layout = describe(file, log);
  layout.own = std::move(own);
  Scratch scratch{Matrix(1 + layout.variables(), 0), {}};
  SampleFeed& feed = import.begin_log(std::move(layout));
  const auto [episodes_at_once, times_at_once] = tile_of(log);
  Index padded = 0;
  for (Index episode = 0; episode < log.episodes; episode += episodes_at_once) {
    const Index episodes = std::min(episodes_at_once, log.episodes - episode);
    std::vector<EpisodeCopier> copiers;
    copiers.reserve(episodes);
    for (Index i = 0; i < episodes; ++i) copiers.emplace_back(log, episode + i, feed);
    for (Index time = 0; time < log.times; time += times_at_once) {
      const Index times = std::min(times_at_once, log.times - time);
      for (LogArray* array : log.all())
        array->load(episode, episodes, time, times, log.time && array == &*log.time);
      for (Index i = 0; i < episodes; ++i)
        copiers[i].copy((episode + i) * log.times + time + 1, time, i, times, scratch);
      import.monitor().report(bytes * static_cast<double>(episodes * times) /
                              static_cast<double>(log.episodes * log.times));
    }
    padded += std::ranges::count_if(copiers, &EpisodeCopier::is_padded);
  }
  import.end_log();
  if (padded > 0)
    import.warn(Warning{"padding", fmt::format("{}: {} episodes end in NaN, which was taken as padding.",
                                               file.name, padded)});
}

}  // namespace mflq
