#include "io/episodes/episode_store.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <utility>

#include "engine/kernels/kernels.h"

namespace mflq {

void EpisodeStore::require_sizes(Index states, Index inputs, const std::string& source) {
  if (states < 1 || inputs < 1 || states + inputs > kernels::kMostLearningVariables) {
    throw InputError(fmt::format(
        "{} has {} states and {} inputs. There must be at least one of each, and at most {} together.",
        source, states, inputs, kernels::kMostLearningVariables));
  }
  if (states_ > 0 && (states != states_ || inputs != inputs_)) {
    throw InputError(fmt::format(
        "{} has {} states and {} inputs, but the first has {} and {}. Import one system at a time.", source,
        states, inputs, states_, inputs_));
  }
  states_ = states;
  inputs_ = inputs;
}

std::int64_t EpisodeStore::add_episode() {
  episodes_.emplace_back();
  return std::ssize(episodes_) - 1;
}

std::int64_t EpisodeStore::append(std::int64_t episode, std::span<const double> samples) {
  // Once the store spills, so many numbers are not worth a detour through the buffer.
  constexpr std::size_t kWorthWriting = 1 << 12;
  Stored& stored = episodes_[episode];
  const std::int64_t first = stored.length;
  stored.length += std::ssize(samples) == width() ? 1 : std::ssize(samples) / width();
  if (spill_.is_open() && samples.size() >= kWorthWriting) {
    write_out(stored, std::exchange(stored.buffer, {}));
    write_out(stored, samples.first(samples.size() - width()));
    samples = samples.last(width());
  }
  stored.buffer.insert(stored.buffer.end(), samples.begin(), samples.end());
  buffered_ += std::ssize(samples);
  if (buffered_ > most_buffered_) spill();
  return first;
}

void EpisodeStore::write_out(Stored& stored, std::span<const double> samples) {
  if (samples.empty()) return;
  spill_.write_at(spill_size_, std::as_bytes(samples));
  stored.extents.push_back({stored.spilled, spill_size_});
  stored.spilled += std::ssize(samples) / width();
  spill_size_ += 8 * std::ssize(samples);
}

void EpisodeStore::spill() {
  if (!spill_.is_open()) spill_ = scratch_file(spill_folder_);
  for (Stored& stored : episodes_) {
    const Index leaving = std::ssize(stored.buffer) - width();
    if (leaving <= 0) continue;
    write_out(stored, std::span(stored.buffer).first(leaving));
    stored.buffer = std::vector<double>(stored.buffer.begin() + leaving, stored.buffer.end());
  }
  buffered_ = 0;
}

Matrix EpisodeStore::read(std::int64_t episode, std::int64_t first, Index count) const {
  const Stored& stored = episodes_[episode];
  Matrix samples(width(), count);
  for (std::int64_t at = first; at < first + count;) {
    double* to = samples.col(at - first).data();
    if (at >= stored.spilled) {
      std::copy_n(&stored.buffer[(at - stored.spilled) * width()], (first + count - at) * width(), to);
      break;
    }
    const auto next =
        std::upper_bound(stored.extents.begin(), stored.extents.end(), at,
                         [](std::int64_t sample, const Extent& extent) { return sample < extent.first; });
    const Extent& extent = *(next - 1);
    const std::int64_t end =
        std::min(first + count, next == stored.extents.end() ? stored.spilled : next->first);
    spill_.read_at(extent.offset + 8 * (at - extent.first) * width(),
                   std::as_writable_bytes(std::span(to, (end - at) * width())));
    at = end;
  }
  return samples;
}

Recording EpisodeStore::recording() const {
  Recording recording{states_, inputs_, {}, [this](std::int64_t episode, std::int64_t first, Index count) {
                        return read(episode, first, count);
                      }};
  for (const Stored& stored : episodes_) recording.lengths.push_back(stored.length);
  return recording;
}

}  // namespace mflq
