#include "engine/statistics/recording_sums.h"

#include <algorithm>
#include <numeric>

#include "engine/statistics/lane_groups.h"
#include "engine/support/time_grid.h"

namespace mflq {
namespace {

using kernels::kBlock;
using kernels::kBurst;

constexpr Index kSegmentsAbreast = kBlock / 2;
constexpr Index kLongestSegment = 512;

constexpr double kEvenness = 0.01;
constexpr double kGapInSteps = 50;
constexpr Index kMostMomentBytes = 32 << 20;

using Segment = RecordingSums::Segment;

std::vector<Segment> cut_segments(const Recording& recording, Index length) {
  std::vector<Segment> segments;
  for (std::int64_t episode = 0; episode < std::ssize(recording.lengths); ++episode) {
    const std::int64_t transitions = recording.lengths[episode] - 1;
    for (std::int64_t first = 0; first < transitions; first += length)
      segments.push_back({episode, first, std::min(length, transitions - first)});
  }
  return segments;
}

Vector steps_of(const Matrix& samples) {
  return samples.row(0).tail(samples.cols() - 1) - samples.row(0).head(samples.cols() - 1);
}

Timing measure_timing(const Recording& recording, const std::vector<Segment>& segments) {
  const auto steps = [&](const Segment& segment) {
    return steps_of(recording.read(segment.episode, segment.first, segment.transitions + 1));
  };
  std::vector<double> sample;
  for (std::size_t index = 0; index < segments.size(); index += segments.size() / 64 + 1) {
    for (const double step : steps(segments[index])) sample.push_back(step);
  }
  const auto median = sample.begin() + (std::ssize(sample) - 1) / 2;
  std::nth_element(sample.begin(), median, sample.end());
  Timing timing{.gap = kGapInSteps * *median, .even = true};
  double count = 0;
  for (const Segment& segment : segments) {
    for (const double step : steps(segment)) {
      timing.even = timing.even && std::abs(step - *median) <= kEvenness * *median;
      if (step > timing.gap) {
        ++timing.gaps;
      } else {
        timing.step += (step - timing.step) / ++count;
      }
    }
  }
  return timing;
}

/// Writes columns [first, first + count) of z, repeating the last, into one slot of successive frames.
void fill_slot(kernels::History history, Index slot, const Matrix& samples, Index first, Index count) {
  for (Index k = 0; k < count; ++k) {
    const Index column = std::min(first + k, samples.cols() - 1);
    for (Index row = 0; row < history.rows; ++row)
      history.frame(k)[row * kBlock + slot] = samples(1 + row, column);
  }
}

}  // namespace

RecordingSums::RecordingSums(const Recording& recording, bool held)
    : recording_(recording),
      held_(held),
      transitions_(std::accumulate(recording.lengths.begin(), recording.lengths.end(),
                                   -std::ssize(recording.lengths))) {
  if (transitions_ == 0) {
    throw InputError(
        "No episode has two samples, so there is no step to learn from. Check the column that names the "
        "episode.");
  }
  // Short logs are cut finely, so that they still fill every group.
  segments_ = cut_segments(recording, std::clamp(transitions_ / 512, kBurst, kLongestSegment));
  timing_ = measure_timing(recording, segments_);
}

Matrix RecordingSums::learning_sums(const Pilot& pilot, Index stride, const Monitor& monitor) const {
  const kernels::Kernels kernels = kernels::best_kernels();
  const kernels::LearningLayout layout = pilot.layout();
  Matrix groups = Matrix::Zero(layout.size, kLearningGroups);
  Buffer frames = make_rows((kBurst + 1) * layout.d);
  Buffer lengths = make_rows(kBurst);
  Buffer scratch(layout.scratch);
  Buffer sums;
  const kernels::History history{frames.data(), layout.d, kSegmentsAbreast};
  for (Index bundle = 0; bundle * kSegmentsAbreast < std::ssize(segments_); bundle += stride) {
    std::vector<Matrix> lanes;
    Index longest = 0;
    for (Index index = bundle * kSegmentsAbreast;
         index < std::min((bundle + 1) * kSegmentsAbreast, std::ssize(segments_)); ++index) {
      const Segment& segment = segments_[index];
      lanes.push_back(recording_.read(segment.episode, segment.first, segment.transitions + 1));
      longest = std::max(longest, segment.transitions);
    }
    lanes.resize(kSegmentsAbreast, Matrix(lanes.front().leftCols(1)));
    sums.assign(layout.size * kernels::kLanes, 0);
    Buffer residuals = make_rows(layout.n);
    for (Index from = 0; from < longest; from += kBurst) {
      for (Index slot = 0; slot < kSegmentsAbreast; ++slot) {
        const Matrix& samples = lanes[slot];
        fill_slot(history, slot, samples, from, kBurst + 1);
        for (Index k = 0; k < kBurst; ++k) {
          const double step =
              from + k + 1 < samples.cols() ? samples(0, from + k + 1) - samples(0, from + k) : 0;
          lengths[k * kBlock + slot] = step <= timing_.gap ? step : 0;
        }
      }
      kernels.add_learning(pilot.rule(held_), history, kBurst, {lengths.data(), kBlock}, residuals.data(),
                           sums.data(), scratch.data());
    }
    add_lanes_to_groups(sums, bundle, groups);
    monitor.report(static_cast<double>(longest * kSegmentsAbreast));
  }
  return groups;
}

void RecordingSums::sum_moments(Statistics& statistics, const Monitor& monitor) const {
  const kernels::Kernels kernels = kernels::best_kernels();
  const Index d = recording_.states + recording_.inputs;
  const Index time_size = MomentFrame::moment_entries(d, 1) * MomentFrame::moment_groups(d);
  const std::int64_t shared =
      timing_.even ? *std::min_element(recording_.lengths.begin(), recording_.lengths.end()) : 1;
  const std::int64_t every = divide_up(shared * time_size * 8, kMostMomentBytes);
  const Index times = divide_up(shared, every);
  MomentFrame& frame = statistics.frame;
  frame = {time_grid(times, every, timing_.step), Matrix(d, times), Matrix(0, d), 1};
  Buffer sums(times * time_size);

  const Index span = std::max<Index>(1, 256 / every);
  Buffer frames = make_rows(span * d);
  Buffer scratch = make_rows(d);
  const kernels::History history{frames.data(), d, kBlock};
  const auto episodes = std::ssize(recording_.lengths);
  for (std::int64_t first = 0; first < episodes; first += kBlock) {
    const Index count = std::min(kBlock, episodes - first);
    Buffer live = make_rows(1);
    std::fill_n(live.begin(), count, 1);
    for (Index time = 0; time < times; time += span) {
      const Index saved = std::min(span, times - time);
      for (Index slot = 0; slot < count; ++slot) {
        const Matrix samples = recording_.read(first + slot, time * every, (saved - 1) * every + 1)(
            Eigen::all, Eigen::seqN(0, saved, every));
        if (first + slot == 0) frame.reference.middleCols(time, saved) = samples.bottomRows(d);
        fill_slot(history, slot, samples, 0, saved);
      }
      kernels.add_moments({d, frame.groups(), false, live.data()}, history, 1, saved,
                          frame.reference.col(time).data(), d, &sums[time * time_size], scratch.data());
      monitor.throw_if_interrupted();
    }
  }
  statistics.sums.moments = Matrix::Map(sums.data(), time_size, times);
}

}  // namespace mflq
