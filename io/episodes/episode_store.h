#pragma once

#include <filesystem>
#include <span>

#include "engine/statistics/recording.h"
#include "io/episodes/held_rows.h"
#include "io/files/descriptor.h"

namespace mflq {

/// Collects samples (t, x, u) of episodes in any interleaving, so that the order of a log's rows changes
/// nothing. Beyond a few tens of megabytes they spill to a nameless file.
class EpisodeStore {
 public:
  explicit EpisodeStore(std::filesystem::path spill_folder, std::int64_t most_buffered = 4 << 20)
      : spill_folder_(std::move(spill_folder)), most_buffered_(most_buffered) {}

  /// Every source must agree with the first. Throws InputError that names `source` otherwise.
  void require_sizes(Index states, Index inputs, const std::string& source);
  std::int64_t add_episode();

  /// One or more samples. Returns the number of the first within the episode.
  std::int64_t append(std::int64_t episode, std::span<const double> samples);
  /// Of an episode that has one; it may be changed.
  [[nodiscard]] std::span<double> last_sample(std::int64_t episode) {
    return std::span(episodes_[episode].buffer).last(width());
  }

  /// Forgets the last samples of an episode, to which nothing more may then be appended.
  void drop_last(std::int64_t episode, std::int64_t count) { episodes_[episode].length -= count; }

  /// An empty store for rows that must wait, which spills as this one does.
  [[nodiscard]] HeldRows waiting_room() const { return {spill_folder_, most_buffered_}; }
  /// Refers to this store.
  [[nodiscard]] Recording recording() const;

 private:
  /// Samples from `first` on, up to the next extent, lie at `offset` of the spill file.
  struct Extent {
    std::int64_t first;
    std::int64_t offset;
  };
  struct Stored {
    std::vector<Extent> extents;
    std::int64_t length = 0;
    std::int64_t spilled = 0;
    std::vector<double> buffer;  ///< always holds the last sample
  };

  [[nodiscard]] Index width() const { return 1 + states_ + inputs_; }
  void write_out(Stored& stored, std::span<const double> samples);
  void spill();
  [[nodiscard]] Matrix read(std::int64_t episode, std::int64_t first, Index count) const;

  std::filesystem::path spill_folder_;
  std::int64_t most_buffered_;
  Index states_ = 0;
  Index inputs_ = 0;
  std::vector<Stored> episodes_;
  std::int64_t buffered_ = 0;
  Descriptor spill_;
  std::int64_t spill_size_ = 0;
};

}  // namespace mflq
