#include "engine/statistics/recording_sums.h"

#include <algorithm>

#include "engine/statistics/lane_groups.h"
#include "engine/support/ordered_tasks.h"
#include "engine/support/time_grid.h"

namespace mflq {
namespace {

using kernels::kBlock;
using kernels::kBurst;

constexpr Index kSegmentsAbreast = kBlock / 2;
constexpr Index kLongestSegment = 512;
constexpr Index kMostMomentBytes = 32 << 20;

/// Writes columns [first, first + count) of `values`, repeating the last, into one slot of successive frames.
void fill_slot(kernels::History history, Index slot, const Matrix& values, Index first, Index count) {
  for (Index k = 0; k < count; ++k) {
    const Index column = std::min(first + k, values.cols() - 1);
    for (Index row = 0; row < history.rows; ++row)
      history.frame(k)[row * kBlock + slot] = values(row, column);
  }
}

}  // namespace

RecordingSums::RecordingSums(const Recording& recording, const RecordingSurvey& survey, bool held)
    : recording_(recording),
      survey_(survey),
      held_(held),
      // Short logs are cut finely, so that they still fill every group.
      segments_(cut_segments(recording, std::clamp(survey.transitions / 512, kBurst, kLongestSegment))) {}

bool RecordingSums::folds(const Pilot& pilot) const {
  return should_fold(pilot, divide_up(std::ssize(segments_), kSegmentsAbreast));
}

RecordingSums::Lane RecordingSums::read_lane(const Segment& segment, const Pilot& pilot) const {
  const Index n = recording_.states;
  const Index d = n + recording_.inputs;
  const Matrix samples = recording_.read(segment.episode, segment.first, segment.transitions + 1);
  Lane lane{Matrix::Ones(pilot.variables.size(), samples.cols()),
            survey_.steps(segment.episode, segment.first, samples)};
  lane.zeta.topRows(d) = samples.bottomRows(d).colwise() - pilot.centre.head(d);
  if (!lane.zeta.hasNaN()) return lane;
  for (Index k = 0; k < lane.steps.size(); ++k) {
    if (lane.zeta.col(k).hasNaN() || lane.zeta.col(k + 1).head(held_ ? n : d).hasNaN()) lane.steps(k) = 0;
  }
  lane.zeta = lane.zeta.array().isNaN().select(0, lane.zeta);
  return lane;
}

Buffer RecordingSums::sum_bundle(Index bundle, const Pilot& pilot, const Monitor& monitor) const {
  const kernels::Kernels kernels = kernels::best_kernels();
  const kernels::LearningLayout layout = pilot.layout();
  std::vector<Lane> lanes;
  Index longest = 0;
  for (Index index = bundle * kSegmentsAbreast;
       index < std::min((bundle + 1) * kSegmentsAbreast, std::ssize(segments_)); ++index) {
    lanes.push_back(read_lane(segments_[index], pilot));
    longest = std::max(longest, segments_[index].transitions);
  }
  lanes.resize(kSegmentsAbreast, {lanes.front().zeta.leftCols(1), {}});

  Buffer frames = make_rows((kBurst + 1) * layout.d);
  Buffer lengths = make_rows(kBurst);
  Buffer residuals = make_rows(layout.n);
  Buffer scratch(layout.scratch);
  const kernels::LearningRule rule = pilot.rule(held_, folds(pilot));
  Buffer sums(layout.lane_size(rule.folded));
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
        sink);
  }
  kernels.finish_learning(rule, sink);
  monitor.report(static_cast<double>(longest * kSegmentsAbreast));
  return sums;
}

Matrix RecordingSums::learning_sums(const Pilot& pilot, Index stride, const Monitor& monitor) const {
  Matrix groups = Matrix::Zero(pilot.layout().size, learning_groups(pilot.variables.size()));
  run_in_order(
      divide_up(std::ssize(segments_), kSegmentsAbreast * stride),
      [&](Index task) { return sum_bundle(task * stride, pilot, monitor); },
      [&](Index task, const Buffer& sums) {
        add_lanes_to_groups(sums.data(), pilot.layout(), folds(pilot), group_of_turn(task * stride), groups);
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
  frame = {time_grid(times, every, survey_.step), Matrix(d, times), Matrix(0, d), 1};
  Buffer sums(times * time_size);

  const Index span = std::max<Index>(1, 256 / every);
  Buffer frames = make_rows(span * d);
  Buffer scratch = make_rows(d);
  const kernels::History history{frames.data(), d, kBlock};
  for (std::int64_t first = 0; first < std::ssize(openings); first += kBlock) {
    const Index count = std::min(kBlock, std::ssize(openings) - first);
    Buffer live = make_rows(1);
    std::fill_n(live.begin(), count, 1);
    for (Index time = 0; time < times; time += span) {
      const Index saved = std::min(span, times - time);
      for (Index slot = 0; slot < count; ++slot) {
        const Segment& opening = openings[first + slot];
        const Matrix z =
            recording_.read(opening.episode, opening.first + time * every, (saved - 1) * every + 1)(
                Eigen::seqN(1, d), Eigen::seqN(0, saved, every));
        if (first + slot == 0) frame.reference.middleCols(time, saved) = z;
        fill_slot(history, slot, z, 0, saved);
      }
      kernels.add_moments({d, frame.groups(), false, live.data()}, history, 1, saved,
                          frame.reference.col(time).data(), d, &sums[time * time_size], scratch.data());
      monitor.throw_if_interrupted();
    }
  }
  statistics.sums.paths = std::ssize(openings);
  statistics.sums.moments = Matrix::Map(sums.data(), time_size, times);
}

}  // namespace mflq
