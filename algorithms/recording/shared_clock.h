#pragma once

#include <optional>
#include <vector>

#include "algorithms/recording/cleaning.h"

namespace mflq {

/// The times, called ticks, at which each population's agents were sampled, one population after another.
class SharedClock {
 public:
  /// Samples of an episode that fall on consecutive ticks.
  struct Run {
    std::int64_t tick;
    std::int64_t sample;
    Index count;
  };

  /// Returns nothing unless the episodes have samples at 2/3 or more of the ticks that they span. If the
  /// recording declares no populations, all its episodes count as one population.
  static std::optional<SharedClock> find(const SurveyedRecording& source, const Monitor& monitor);

  [[nodiscard]] std::int64_t ticks() const { return std::ssize(times_); }
  [[nodiscard]] double time(std::int64_t tick) const { return times_[tick]; }
  [[nodiscard]] std::int64_t first_tick(std::int64_t episode) const { return runs_[episode].front().tick; }
  [[nodiscard]] std::int64_t end_tick(std::int64_t episode) const {
    return runs_[episode].back().tick + runs_[episode].back().count;
  }
  [[nodiscard]] std::int64_t tick_of(std::int64_t episode, std::int64_t sample) const;
  /// The episodes of each population.
  [[nodiscard]] const std::vector<std::vector<std::int64_t>>& members() const { return members_; }

  /// z of an episode at `count` ticks from `first`; NaN where it has no sample.
  [[nodiscard]] Matrix read(const Recording& recording, std::int64_t episode, std::int64_t first,
                            Index count) const;

 private:
  std::vector<double> times_;
  std::vector<std::vector<Run>> runs_;
  std::vector<std::vector<std::int64_t>> members_;
};

}  // namespace mflq
