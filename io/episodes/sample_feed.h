#pragma once

#include <set>

#include "io/episodes/episode_builder.h"
#include "io/times/time_column.h"

namespace mflq {

/// Takes the rows of one log, of any format. It holds them back until it is known how their times are to be
/// read and which way they run, and then has them built into episodes. LogImport makes one for each log.
class SampleFeed {
 public:
  /// Refers to the first three. With `must_wait`, no row is built before `finish`, so that episodes stay in
  /// the order of their logs. `run` is part of every population's label.
  SampleFeed(Imported& imported, TimeColumn& times, HeldRows& held, LogLayout layout, bool must_wait,
             std::int64_t run);
  SampleFeed(const SampleFeed&) = delete;
  SampleFeed& operator=(const SampleFeed&) = delete;

  /// A sequence of rows that belong together.
  std::int64_t add_track(const TrackLabels& labels = {});
  void add(std::int64_t track, const LogRow& row);
  /// The same as adding its rows in turn, and much faster if none has a flaw.
  void add(std::int64_t track, LogBlock block);
  /// A row that is left out. If it may have been a sample of a track, nothing is learned across it.
  void skip(Flaw flaw, std::int64_t line, std::string_view detail, std::optional<std::int64_t> track = {},
            bool had_data = false);
  /// The different labels of its tracks.
  [[nodiscard]] const std::set<std::string>& labels() const { return labels_; }
  [[nodiscard]] const LogLayout& layout() const { return layout_; }
  [[nodiscard]] LogFlaws& flaws() { return flaws_; }

  /// Ends the log, once the times are settled. Throws InputError if it is empty, or too bad to trust.
  void finish();

 private:
  [[nodiscard]] bool must_hold() const { return must_wait_ || !runs_forward_ || !times_.is_settled(); }
  void observe(std::int64_t track, const LogRow& row);
  [[nodiscard]] const Votes<8>& backward_steps() const;
  void pass_on(const HeldRow& held);
  void build(const HeldRow& held);
  void release();

  Imported& imported_;
  TimeColumn& times_;
  HeldRows& held_;
  LogLayout layout_;
  bool must_wait_;
  std::int64_t run_;
  LogFlaws flaws_;
  EpisodeBuilder builder_;
  std::set<std::string> labels_;
  HeldRows::Batch batch_;
  std::vector<std::optional<LogTime>> last_times_;  // of each track
  std::array<Votes<8>, 3> backward_;                // steps, with the dates in each order
  bool runs_forward_;                               // for certain
};

}  // namespace mflq
