#pragma once

#include <mflq/logs.h>
#include <map>

#include "engine/statistics/recording_survey.h"
#include "io/episodes/bad_rows.h"
#include "io/episodes/episode_store.h"
#include "io/episodes/times.h"

namespace mflq {

/// What the logs of one import share: how to read them, and everything read so far. A SampleFeed adds each.
class LogImport {
 public:
  /// Throws InputError for a format that no log could fit.
  LogImport(LogFormat format, EpisodeStore store, Monitor monitor = {});

  [[nodiscard]] const LogFormat& format() const { return format_; }
  /// Readers report their progress to it in bytes.
  [[nodiscard]] const Monitor& monitor() const { return monitor_; }

  /// Something that was converted or skipped; said once.
  void remark(const std::string& text);
  void warn(const Warning& warning) { warnings_.push_back(warning); }

  /// Refers to this object.
  [[nodiscard]] Recording recording() const;
  [[nodiscard]] Warnings warnings() const;
  /// Of the stored times; empty if no log names it.
  [[nodiscard]] std::string time_unit() const { return time_unit_.value_or(""); }
  [[nodiscard]] LogSummary summary(const Recording& recording, const RecordingSurvey& survey) const;

 private:
  friend class SampleFeed;

  LogFormat format_;
  EpisodeStore store_;
  Monitor monitor_;
  std::optional<TimeUnit> given_unit_;
  std::vector<double> missing_numbers_;
  LogSummary summary_;
  std::optional<std::string> time_unit_;
  std::optional<long double> time_origin_;
  double earliest_ = std::numeric_limits<double>::infinity();
  double latest_ = -std::numeric_limits<double>::infinity();
  SampleOrigins origins_;
  std::map<std::pair<std::string, std::int64_t>, std::int64_t> population_numbers_;  // by label and restarts
  std::vector<std::int64_t> populations_;                                            // of each episode
  std::map<std::int64_t, Vector> inputs_before_;                                     // see Recording
  BadRows bad_rows_;
  Warnings warnings_;
};

}  // namespace mflq
