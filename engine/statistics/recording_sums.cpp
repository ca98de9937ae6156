#include "engine/statistics/recording_sums.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "engine/statistics/lane_groups.h"
#include "engine/support/ordered_tasks.h"
#include "engine/support/threads.h"
#include "engine/support/time_grid.h"

namespace mflq {
namespace {

using kernels::kBlock;
using kernels::kBurst;

constexpr Index kSegmentsAbreast = kBlock / 2;
constexpr Index kLongestSegment = 512;
constexpr Index kMostMomentBytes = 32 << 20;

/// Writes columns [first, first + count) of `values`, repeating the last, into one slot of successive frames.
void fill_slot(kernels::History history, Index slot, const Eigen::Ref<const Matrix>& values, Index first,
               Index count) {
  const Index last = values.cols() - 1;
  const Index frame_size = history.frame(1) - history.frame(0);
  for (Index row = 0; row < history.rows; ++row) {
    double* to = history.frame(0) + row * kBlock + slot;
    for (Index k = 0; k < count; ++k) to[k * frame_size] = values(row, std::min(first + k, last));
  }
}

}  // namespace

RecordingSums::RecordingSums(const Recording& recording, const RecordingSurvey& survey, bool held)
    : recording_(recording), survey_(survey), held_(held) {
  recording.coupling.interacts() ? bundle_by_clock() : bundle_in_order();
}

void RecordingSums::bundle_in_order() {
  // A short log is cut into short segments, so that every jackknife group still gets some.
  for (const Segment& segment :
       cut_segments(recording_, std::clamp(survey_.transitions / 512, kBurst, kLongestSegment))) {
    if (bundles_.empty() || std::ssize(bundles_.back().segments) == kSegmentsAbreast)
      bundles_.push_back({{}, std::ssize(bundles_)});
    bundles_.back().segments.push_back(segment);
  }
}

/// Agents of one population are dependent, so all their steps within a window of time go to one group.
void RecordingSums::bundle_by_clock() {
  const auto times =
      static_cast<Index>(static_cast<double>(survey_.transitions) / recording_.coupling.agents);
  // A short panel needs shorter windows to fill enough groups. Two steps still give the residuals'
  // correlation.
  const Index shortest = std::clamp<Index>(times / 16, 2, kBurst);
  const Index window = std::clamp(times / 256 / kBurst * kBurst, shortest, kLongestSegment);
  std::map<std::int64_t, std::vector<Segment>> windows;
  for (std::int64_t episode = 0; episode < std::ssize(recording_.lengths); ++episode) {
    for (std::int64_t first = 0; first + 1 < recording_.lengths[episode];) {
      const std::int64_t time = recording_.clock_start[episode] + first;
      const Index count = std::min(window - time % window, recording_.lengths[episode] - 1 - first);
      windows[time / window].push_back({episode, first, count});
      first += count;
    }
  }
  for (const auto& [turn, segments] : windows) {
    for (Index i = 0; i < std::ssize(segments); ++i) {
      if (i % kSegmentsAbreast == 0) bundles_.push_back({{}, turn});
      bundles_.back().segments.push_back(segments[i]);
    }
  }
}

bool RecordingSums::folds(const Pilot& pilot) const {
  return should_fold(pilot, std::ssize(bundles_), learning_groups(pilot.variables.size()));
}

RecordingSums::Lane RecordingSums::read_lane(const Segment& segment, const Pilot& pilot) const {
  const Index n = recording_.states;
  const Index d = n + recording_.inputs;
  const Matrix samples = recording_.read(segment.episode, segment.first, segment.transitions + 1);
  Lane lane{Matrix(pilot.variables.size(), samples.cols()),
            survey_.steps(segment.episode, segment.first, samples)};
  if (recording_.discrete) lane.steps = lane.steps.cwiseSign();
  // Row by row, since Eigen is slow on many short columns.
  for (Index i = 0; i < d; ++i) lane.zeta.row(i) = samples.row(1 + i).array() - pilot.centre(i);
  for (Index i = d; i < lane.zeta.rows(); ++i) lane.zeta.row(i).setOnes();
  if (!std::isnan(lane.zeta.sum())) return lane;
  for (Index k = 0; k < lane.steps.size(); ++k) {
    if (lane.zeta.col(k).hasNaN() || lane.zeta.col(k + 1).head(held_ ? n : d).hasNaN()) lane.steps(k) = 0;
  }
  lane.zeta = lane.zeta.array().isNaN().select(0, lane.zeta);
  return lane;
}

Buffer RecordingSums::sum_bundle(const Bundle& bundle, const Pilot& pilot, const Monitor& monitor) const {
  const kernels::Kernels kernels = kernels::best_kernels();
  const kernels::LearningLayout layout = pilot.layout();
  std::vector<Lane> lanes;
  Index longest = 0;
  for (const Segment& segment : bundle.segments) {
    lanes.push_back(read_lane(segment, pilot));
    longest = std::max(longest, segment.transitions);
  }
  lanes.resize(kSegmentsAbreast, {lanes.front().zeta.leftCols(1), {}});

  Buffer frames = make_rows((kBurst + 1) * layout.d);
  Buffer lengths = make_rows(kBurst);
  Buffer residuals = make_rows(layout.n);
  Buffer scratch(layout.scratch);
  const kernels::LearningRule rule = pilot.rule(held_, recording_.discrete, folds(pilot));
  Buffer sums(layout.sink_size(rule.folded));
  kernels::LearningSink sink{sums.data(), scratch.data()};
  const kernels::History history{frames.data(), layout.d, kSegmentsAbreast};
  for (Index from = 0; from < longest; from += kBurst) {
    for (Index slot = 0; slot < kSegmentsAbreast; ++slot) {
      const Lane& lane = lanes[slot];
      fill_slot(history, slot, lane.zeta, from, kBurst + 1);
      for (Index k = 0; k < kBurst; ++k)
        lengths[k * kBlock + slot] = from + k < lane.steps.size() ? lane.steps(from + k) : 0;
    }
    kernels.add_learning(
        rule,
        {history, {}, kBurst, {lengths.data(), kBlock}, residuals.data(), from, from + kBurst >= longest},
        {&sink, 1});
  }
  kernels.finish_learning(rule, {&sink, 1});
  monitor.report(static_cast<double>(longest * kSegmentsAbreast));
  return sums;
}

Matrix RecordingSums::learning_sums(const Pilot& pilot, Index every, const Monitor& monitor) const {
  Matrix groups = Matrix::Zero(pilot.layout().size, learning_groups(pilot.variables.size()));
  run_in_order(
      divide_up(std::ssize(bundles_), every),
      [&](Index task) { return sum_bundle(bundles_[task * every], pilot, monitor); },
      [&](Index task, const Buffer& sums) {
        add_lanes_to_groups(sums.data(), pilot.layout(), folds(pilot),
                            group_of_turn(bundles_[task * every].turn), groups,
                            recording_.coupling.interacts() ? 1 : kernels::kLanes);
      });
  return groups;
}

void RecordingSums::sum_moments(Statistics& statistics, const Monitor& monitor) const {
  const kernels::Kernels kernels = kernels::best_kernels();
  const std::vector<Segment>& openings = survey_.openings;
  const Index d = recording_.states + recording_.inputs;
  const Index time_size = MomentFrame::moment_entries(d, 1) * MomentFrame::moment_groups(d);
  const std::int64_t shared =
      survey_.even ? std::ranges::min(openings, {}, &Segment::transitions).transitions + 1 : 1;
  const std::int64_t every = divide_up(shared * time_size * 8, kMostMomentBytes);
  const Index times = divide_up(shared, every);
  MomentFrame& frame = statistics.frame;
  frame = {time_grid(times, every, recording_.model_time(survey_.step)), Matrix(d, times), Matrix(0, d), 1};
  Buffer sums(times * time_size);

  const Index span = std::max<Index>(1, 256 / every);
  in_parallel(divide_up(times, span), [&](std::int64_t task) {
    const Index time = task * span;
    const Index saved = std::min(span, times - time);
    Buffer frames = make_rows(span * d);
    Buffer scratch = make_rows(d);
    const kernels::History history{frames.data(), d, kBlock};
    for (std::int64_t first = 0; first < std::ssize(openings); first += kBlock) {
      monitor.throw_if_interrupted();
      const Index count = std::min(kBlock, std::ssize(openings) - first);
      Buffer live = make_rows(1);
      std::fill_n(live.begin(), count, 1);
      for (Index slot = 0; slot < count; ++slot) {
        const Segment& opening = openings[first + slot];
        const Matrix samples =
            recording_.read(opening.episode, opening.first + time * every, (saved - 1) * every + 1);
        const Eigen::Map<const Matrix, 0, Eigen::OuterStride<>> z(
            samples.data() + 1, d, saved, Eigen::OuterStride<>(every * samples.rows()));
        if (first + slot == 0) frame.reference.middleCols(time, saved) = z;
        fill_slot(history, slot, z, 0, saved);
      }
      kernels.add_moments({d, frame.groups(), false, live.data()}, history, 1, saved,
                          frame.reference.col(time).data(), d, &sums[time * time_size], scratch.data());
    }
  });
  statistics.sums.paths = std::ssize(openings);
  statistics.sums.moments = Matrix::Map(sums.data(), time_size, times);
}

}  // namespace mflq
