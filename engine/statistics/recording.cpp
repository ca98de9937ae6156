#include "engine/statistics/recording.h"

#include <algorithm>
#include <memory>
#include <numeric>

namespace mflq {

std::vector<Segment> cut_segments(const Recording& recording, Index length) {
  std::vector<Segment> segments;
  for (std::int64_t episode = 0; episode < std::ssize(recording.lengths); ++episode) {
    const std::int64_t transitions = recording.lengths[episode] - 1;
    for (std::int64_t first = 0; first < transitions; first += length)
      segments.push_back({episode, first, std::min(length, transitions - first)});
  }
  return segments;
}

std::string variable_name(const Recording& recording, Index i) {
  const Index n = recording.own_states();
  const Index m = recording.own_inputs();
  const bool is_state = i < recording.states;
  const Index place = is_state ? i : i - recording.states;
  const std::string name = name_at(recording.names, is_state ? place % n : n + place % m, n).name;
  return place < (is_state ? n : m) ? name : "the average of " + name;
}

std::string state_in_words(const Recording& recording, Index i) {
  const Index n = recording.own_states();
  return (i < n ? "" : "the average of ") + state_in_words(recording.names, i % n);
}

Recording cached_if_small(Recording recording) {
  constexpr std::int64_t kMostValues = 2 << 20;
  const std::int64_t samples = std::reduce(recording.lengths.begin(), recording.lengths.end());
  if (samples * (1 + recording.states + recording.inputs) > kMostValues) return recording;
  auto episodes = std::make_shared<std::vector<Matrix>>();
  for (const std::int64_t length : recording.lengths)
    episodes->push_back(recording.read(std::ssize(*episodes), 0, length));
  recording.read = [episodes](std::int64_t episode, std::int64_t first, Index count) {
    return Matrix((*episodes)[episode].middleCols(first, count));
  };
  return recording;
}

}  // namespace mflq
