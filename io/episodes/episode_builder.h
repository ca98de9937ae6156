#pragma once

#include "io/episodes/imported.h"
#include "io/episodes/log_flaws.h"

namespace mflq {

/// Turns one log's rows, once their times are understood, into episodes. It starts an episode where a clock
/// restarts, and deals with missing values and repeats. Refers to its arguments.
class EpisodeBuilder {
 public:
  EpisodeBuilder(Imported& imported, const LogLayout& layout, LogFlaws& flaws);

  void add_track(std::string population);
  void add(std::int64_t track, const LogRow& row);
  /// Adds all rows of a block at once if they simply continue the track's episode, and otherwise none.
  [[nodiscard]] bool add_if_flawless(std::int64_t track, LogBlock block);
  /// A row of a track that was left out. If it held a sample, nothing is learned across it.
  void lose_row(std::int64_t track, bool held_sample);
  /// Throws InputError if the log is empty, or too bad to trust what is left.
  void finish();

 private:
  /// One agent of a track, which has several if each has columns of its own.
  struct Agent {
    std::int64_t episode = -1;  ///< none so far
    /// The latest rows, in which all its own cells are empty. If it does not come back, it has left.
    std::int64_t empty_rows = 0;
    std::int64_t first_empty_line = 0;
  };
  struct Track {
    std::string population;
    std::vector<Agent> agents;
    TimeAxis::Track clock = {};
    std::int64_t rows = 0;
    double first_time = 0;  ///< since the clock last went back
    std::optional<double> last_time = {};
    std::optional<std::size_t> stint = {};
  };

  [[nodiscard]] std::optional<double> stored_time(Track& track, const LogRow& row);
  void go_back(Track& track, double time, std::int64_t line);
  void end_episodes(Track& track);
  void add_sample(Track& track, Index agent_number, double time, const LogRow& row);
  [[nodiscard]] bool is_absent(std::span<const double> values) const;
  void report_missing(Index agent_number, std::span<const double> values, const LogRow& row);
  bool take_first_step(std::int64_t episode, std::span<const double> values);
  void merge_repeat(std::int64_t episode, std::span<const double> values, std::int64_t line);

  Imported& imported_;
  const LogLayout& layout_;
  LogFlaws& flaws_;
  std::vector<std::string> names_;  // of a row's values
  double share_;                    // of a row, that one agent has
  bool has_labels_;
  std::vector<Track> tracks_;
  std::vector<double> sample_;
  bool has_begun_ = false;
  std::int64_t rows_ = 0;
  std::int64_t stored_ = 0;
  std::int64_t restarts_ = 0;
};

}  // namespace mflq
