#include "io/episodes/held_rows.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace mflq {
namespace {

// A row is stored as the bytes of its HeldRow, and then its values.
static_assert(std::is_trivially_copyable_v<HeldRow> && sizeof(HeldRow) % sizeof(double) == 0);
constexpr std::size_t kHeadSize = sizeof(HeldRow) / sizeof(double);

}  // namespace

void HeldRows::add(Batch& batch, const HeldRow& held) {
  if (batch.count++ == 0) batch.offset = spilled_ + std::ssize(buffer_);
  ++waiting_;
  const std::size_t start = buffer_.size();
  buffer_.resize(start + kHeadSize + batch.values);
  std::memcpy(&buffer_[start], &held, sizeof held);
  std::ranges::copy(held.row.values, &buffer_[start + kHeadSize]);
  if (std::ssize(buffer_) <= most_buffered_) return;
  if (!spill_.is_open()) spill_ = scratch_file(spill_folder_);
  spill_.write_at(8 * spilled_, std::as_bytes(std::span(buffer_)));
  spilled_ += std::ssize(buffer_);
  buffer_.clear();
}

void HeldRows::read(std::int64_t offset, std::span<double> numbers) const {
  const std::int64_t on_disk = std::clamp<std::int64_t>(spilled_ - offset, 0, std::ssize(numbers));
  if (on_disk > 0) spill_.read_at(8 * offset, std::as_writable_bytes(numbers.first(on_disk)));
  const std::span<double> rest = numbers.subspan(on_disk);
  if (!rest.empty()) std::copy_n(&buffer_[offset + on_disk - spilled_], rest.size(), rest.begin());
}

void HeldRows::release(Batch& batch, bool backwards, const std::function<void(const HeldRow&)>& take) {
  const auto size = static_cast<std::int64_t>(kHeadSize + batch.values);
  const std::int64_t at_once = 1 + (1 << 16) / size;
  std::vector<double> numbers;
  for (std::int64_t done = 0; done < batch.count; done += at_once) {
    const std::int64_t count = std::min(at_once, batch.count - done);
    numbers.resize(count * size);
    read(batch.offset + size * (backwards ? batch.count - done - count : done), numbers);
    for (std::int64_t i = 0; i < count; ++i) {
      const std::span<double> stored =
          std::span(numbers).subspan(size * (backwards ? count - 1 - i : i), size);
      HeldRow held;
      std::memcpy(static_cast<void*>(&held), stored.data(), sizeof held);
      held.row.values = stored.last(batch.values);
      take(held);
    }
  }
  waiting_ -= std::exchange(batch.count, 0);
  if (waiting_ > 0) return;
  buffer_ = std::vector<double>();
  spill_ = Descriptor();
  spilled_ = 0;
}

}  // namespace mflq
