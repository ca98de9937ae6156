#pragma once

#include <filesystem>
#include <functional>

#include "io/episodes/log_rows.h"
#include "io/files/descriptor.h"

namespace mflq {

/// A row that must wait until the whole column of times is understood.
struct HeldRow {
  enum class Kind : std::uint8_t { sample, lost_sample, no_sample };

  Kind kind = Kind::sample;
  std::int64_t track = 0;
  LogRow row;
};

/// Keeps rows, of one log after another, since a pipe cannot be read twice. Beyond a few tens of megabytes
/// they spill to a nameless file.
class HeldRows {
 public:
  /// The consecutive rows of one log.
  struct Batch {
    std::size_t values = 0;  ///< in each row
    std::int64_t offset = 0;
    std::int64_t count = 0;
  };

  HeldRows(std::filesystem::path spill_folder, std::int64_t most_buffered)
      : spill_folder_(std::move(spill_folder)), most_buffered_(most_buffered) {}

  /// Only the batch that was begun last can grow.
  void add(Batch& batch, const HeldRow& held);
  /// Passes on a batch's rows, and leaves it empty.
  void release(Batch& batch, bool backwards, const std::function<void(const HeldRow&)>& take);

 private:
  void read(std::int64_t offset, std::span<double> numbers) const;

  std::filesystem::path spill_folder_;
  std::int64_t most_buffered_;  // like the offsets, counted in doubles
  std::vector<double> buffer_;
  Descriptor spill_;
  std::int64_t spilled_ = 0;
  std::int64_t waiting_ = 0;  // rows in all batches
};

}  // namespace mflq
