#pragma once

#include <filesystem>
#include <optional>
#include <span>

#include "engine/statistics/recording.h"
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

  /// Returns what is wrong with the sample instead of storing it, if anything is.
  [[nodiscard]] std::optional<std::string> append(std::int64_t episode, std::span<const double> sample);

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
    std::int64_t spilled = 0;
    std::vector<double> buffer;
    double last_time = 0;
  };

  [[nodiscard]] Index width() const { return 1 + states_ + inputs_; }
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
