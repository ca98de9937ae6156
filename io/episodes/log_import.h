#pragma once

#include <deque>
#include <set>

#include "engine/statistics/recording_survey.h"
#include "io/episodes/sample_feed.h"

namespace mflq {

/// One import of one or more logs. A reader calls `begin_log`, gives the log's rows to the feed that it gets,
/// and calls `end_log`. After the last log, `finish` gives the recording.
class LogImport {
 public:
  /// Throws InputError for a format that no log could fit.
  LogImport(LogFormat format, EpisodeStore store, Monitor monitor = {});

  /// With the hold and the kind of time that mflq files have said.
  [[nodiscard]] const LogFormat& format() const { return imported_.format; }
  /// Readers report their progress to it in bytes.
  [[nodiscard]] const Monitor& monitor() const { return monitor_; }

  /// The feed lasts until `end_log`.
  SampleFeed& begin_log(LogLayout layout);
  /// Throws InputError if the log is empty or too bad to trust. If only a later log can settle how its times
  /// are read, that is found out later.
  void end_log();

  /// Something that was converted or skipped; said once.
  void remark(const std::string& text) { imported_.remark(text); }
  void warn(const Warning& warning) { warnings_.push_back(warning); }

  /// Refers to this object. Throws InputError if the times or the runs are still in doubt.
  [[nodiscard]] Recording finish();
  [[nodiscard]] Warnings warnings() const;
  /// Of the stored times; empty if no log names it.
  [[nodiscard]] std::string time_unit() const { return imported_.axis.unit(); }
  [[nodiscard]] LogSummary summary(const Recording& recording, const RecordingSurvey& survey) const;

 private:
  void settle_model(const LogLayout& layout);
  void note_labels(const SampleFeed& feed);
  void note_agents(const LogLayout& layout);

  Imported imported_;
  Monitor monitor_;
  TimeColumn times_;
  HeldRows held_;
  std::deque<SampleFeed> unfinished_;
  LogSummary first_log_;
  VariableNames names_;  // from the first log
  LogFormat asked_;
  std::set<std::string> agents_;  // with columns of their own, in the logs of the present run
  std::int64_t run_ = 0;
  std::set<std::string> labels_;  // of the agents in logs with a row for each
  bool has_repeated_labels_ = false;
  BadRows bad_rows_;
  Warnings warnings_;
};

}  // namespace mflq
