#pragma once

#include <algorithm>
#include <map>

#include "io/episodes/episode_store.h"
#include "io/episodes/runs.h"
#include "io/episodes/time_axis.h"

namespace mflq {

/// What the logs of one import have given so far, and how they are read.
struct Imported {
  /// Throws InputError for a format that no log could fit.
  Imported(LogFormat log_format, EpisodeStore empty_store);

  /// Something that was converted or skipped; said once.
  void remark(const std::string& text);
  [[nodiscard]] bool is_declared_missing(double value) const {
    return !missing_numbers.empty() && std::ranges::count(missing_numbers, value) > 0;
  }

  LogFormat format;
  std::vector<double> missing_numbers;
  EpisodeStore store;
  TimeAxis axis;
  SampleOrigins origins;
  std::vector<Stint> stints;
  std::vector<std::size_t> stint_of_episode;
  std::map<std::int64_t, Vector> inputs_before;  ///< see Recording
  std::vector<std::string> remarks;
};

}  // namespace mflq
