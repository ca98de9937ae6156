#include "engine/sampling/sampler.h"

#include <oneapi/tbb/concurrent_queue.h>
#include <oneapi/tbb/enumerable_thread_specific.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/parallel_invoke.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <bit>

#include "engine/sampling/probe.h"
#include "engine/sampling/trajectories.h"
#include "engine/statistics/lane_groups.h"
#include "engine/support/first_error.h"

namespace mflq {
namespace {

using kernels::kBlock;
using kernels::kBurst;

constexpr std::int64_t kFirstBatch = 256;
constexpr std::int64_t kLargestBatch = 65536;
// Rough multiply-adds in a full-grown batch: a second or two on one core.
constexpr double kBatchWork = 4e10;
constexpr Index kBytesPerThread = 16 << 20;
constexpr Index kTileBytes = 192 << 10;

/// Each task's sums cost a merge, which several blocks should share.
Index blocks_per_task(Batch whole) { return std::min<Index>(whole.count / (4 * kBlock), 16); }

void reset(Buffer& sum, Index size) {
  sum.resize(size);
  Vector::MapAligned(sum.data(), size).setZero();
}

void add_into(Buffer& sum, const Buffer& term) {
  const auto size = std::ssize(sum);
  Vector::MapAligned(sum.data(), size) += Vector::MapAligned(term.data(), size);
}

}  // namespace

struct Sampler::Pools {
  struct ThreadWorkspace {
    StepWorkspace stepping;
    Buffer deviations;
    Buffer features;
  };
  /// One task's share of a tile.
  struct TileSums {
    Buffer moments;
    Buffer learning;
  };

  tbb::enumerable_thread_specific<ThreadWorkspace> workspaces;
  tbb::concurrent_queue<TileSums> spare_sums;
};

/// One batch's journey through time.
class Sampler::Pass {
  using ThreadWorkspace = Pools::ThreadWorkspace;
  using TileSums = Pools::TileSums;

 public:
  Pass(const Sampler& sampler, Batch batch, const Pilot* pilot, bool with_moments, const Monitor& monitor)
      : stepper_(sampler.stepper_),
        process_(stepper_.process()),
        frame_(sampler.frame_),
        pools_(*sampler.pools_),
        pilot_(pilot),
        monitor_(monitor),
        batch_(batch),
        time_size_(with_moments ? frame_.entries() * frame_.groups() : 0),
        blocks_per_task_(blocks_per_task(sampler.batch_at(batch.first))),
        members_(divide_up(batch.count, kBlock)) {
    tbb::parallel_for(Index{0}, std::ssize(members_), [&](Index index) { start_member(index); });
  }

  void run(Sums& sums) {
    sums.paths = batch_.count;
    sums.moments.resize(time_size_, frame_.time.size());
    sums.learning.setZero(pilot_ != nullptr ? pilot_->layout().size : 0, kLearningGroups);
    const Index tile = tile_steps();
    for (begin_ = 0; begin_ < process_.steps(); begin_ += tile) {
      end_ = std::min(begin_ + tile, process_.steps());
      saved_ = saved_range(begin_, end_, process_.save_every);
      TileSums total = sum_tasks(0, divide_up(std::ssize(members_), blocks_per_task_));
      failure_.rethrow();
      std::copy(total.moments.begin(), total.moments.end(), sums.moments.data() + saved_.first * time_size_);
      if (pilot_ != nullptr)
        add_lanes_to_groups(total.learning, begin_ / tile + batch_.first / kFirstBatch, sums.learning);
      pools_.spare_sums.push(std::move(total));
      monitor_.report(static_cast<double>(batch_.count * (end_ - begin_)));
    }
  }

 private:
  struct Member {
    PathBlock block;
    Buffer live;
    Buffer step_lengths;
    Buffer residuals;
  };

  /// Short enough for a tile's moments to stay in cache, and for one path to reach every learning group.
  [[nodiscard]] Index tile_steps() const {
    const Index fitting = kTileBytes / (8 * frame_.entries() * frame_.groups());
    const Index least = pilot_ != nullptr ? 8 * kBurst : kBurst;
    const Index steps = std::min(std::max(fitting, least), process_.steps() / kLearningGroups);
    return std::max(kBurst, steps / kBurst * kBurst);
  }

  void start_member(Index index) {
    Member& member = members_[index];
    member.block =
        stepper_.start(batch_.first + index * kBlock, std::min(kBlock, batch_.count - index * kBlock));
    member.live = make_rows(1);
    for (Index path = 0; path < member.block.count; ++path) member.live[member.block.slot_of(path)] = 1;
    if (pilot_ == nullptr) return;
    member.step_lengths = member.live;
    for (double& length : member.step_lengths) length *= process_.dt;
    member.residuals = make_rows(process_.states());
  }

  TileSums sum_tasks(Index first, Index count) {
    if (count == 1) return sum_task(first);
    const auto half = static_cast<Index>(std::bit_floor(static_cast<std::uint64_t>(count - 1)));
    TileSums left;
    TileSums right;
    tbb::parallel_invoke([&] { right = sum_tasks(first + half, count - half); },
                         [&] { left = sum_tasks(first, half); });
    add_into(left.moments, right.moments);
    add_into(left.learning, right.learning);
    pools_.spare_sums.push(std::move(right));
    return left;
  }

  TileSums sum_task(Index task) {
    TileSums sums;
    pools_.spare_sums.try_pop(sums);
    reset(sums.moments, saved_.count * time_size_);
    reset(sums.learning, pilot_ != nullptr ? pilot_->layout().size * kernels::kLanes : 0);
    ThreadWorkspace& workspace = pools_.workspaces.local();
    if (workspace.deviations.empty())
      workspace = {stepper_.make_workspace(), make_rows(process_.states()), {}};
    if (pilot_ != nullptr) workspace.features.resize(pilot_->layout().scratch);
    failure_.guard(task, [&] { advance_task(task, workspace, sums); });
    return sums;
  }

  void advance_task(Index task, ThreadWorkspace& workspace, TileSums& sums) {
    const Index end = std::min((task + 1) * blocks_per_task_, std::ssize(members_));
    for (Index index = task * blocks_per_task_; index < end; ++index) {
      Member& member = members_[index];
      stepper_.advance(member.block, begin_, end_, workspace.stepping,
                       [&](kernels::History history, Index from, Index steps) {
                         add_burst(member, history, from, steps, workspace, sums);
                       });
    }
    monitor_.throw_if_interrupted();
  }

  void add_burst(Member& member, kernels::History history, Index from, Index steps,
                 ThreadWorkspace& workspace, TileSums& sums) const {
    const kernels::Kernels& kernels = stepper_.kernels();
    const SavedRange saved = saved_range(from, from + steps, process_.save_every);
    if (time_size_ > 0 && saved.count > 0) {
      const bool padded = member.block.count < history.width;
      kernels.add_moments(
          {frame_.variables(), frame_.groups(), frame_.paired(), padded ? member.live.data() : nullptr},
          {history.frame(saved.first * process_.save_every - from), history.rows, history.width},
          process_.save_every, saved.count, frame_.reference.col(saved.first).data(), frame_.reference.rows(),
          &sums.moments[(saved.first - saved_.first) * time_size_], workspace.deviations.data());
    }
    if (pilot_ == nullptr) return;
    stepper_.fill_inputs(history, from, steps + 1);
    kernels.add_learning(pilot_->rule(false), history, steps, {member.step_lengths.data(), 0},
                         member.residuals.data(), sums.learning.data(), workspace.features.data());
  }

  const Stepper& stepper_;
  const Process& process_;
  const MomentFrame& frame_;
  Pools& pools_;
  const Pilot* pilot_;
  const Monitor& monitor_;
  Batch batch_;
  Index time_size_;
  Index blocks_per_task_;
  std::vector<Member> members_;
  Index begin_ = 0;
  Index end_ = 0;
  SavedRange saved_{};
  FirstError failure_;
};

Sampler::Sampler(Process process, const kernels::Kernels& kernels)
    : stepper_(std::move(process), kernels),
      frame_{
          time_grid(stepper_.process().saved_times(), stepper_.process().save_every, stepper_.process().dt),
          std::move(collect_paths(stepper_, 1).front()), stepper_.process().gain,
          stepper_.process().method().bundle},
      pools_(std::make_unique<Pools>()) {}

Sampler::~Sampler() = default;

Batch Sampler::batch_at(std::int64_t first) const {
  // Counts the learning sums whether or not they are gathered, so that the moments do not depend on that.
  const Process& process = stepper_.process();
  const Index n = process.states();
  const Index d = n + process.inputs();
  const Index learning = d <= kernels::kMostLearningVariables ? kernels::LearningLayout{n, d}.size : 0;
  const double path_work =
      static_cast<double>(process.steps()) * static_cast<double>(100 + 3 * n * n + learning);
  const double largest = std::clamp(kBatchWork / path_work, double{kFirstBatch}, double{kLargestBatch});
  const auto size = std::clamp(first / 2, kFirstBatch, static_cast<std::int64_t>(largest));
  return {first, static_cast<std::int64_t>(std::bit_floor(static_cast<std::uint64_t>(size)))};
}

Vector Sampler::pilot_sums(std::int64_t paths, const Pilot& pilot, const Monitor& monitor) const {
  const std::int64_t wanted =
      std::min(round_up(divide_up(kPilotTransitions, stepper_.process().steps()), 32), kFirstBatch);
  const Monitor silent{{}, monitor.interrupted};
  Sums sums;
  Pass(*this, {0, std::min(paths, wanted)}, &pilot, false, silent).run(sums);
  return sums.learning.rowwise().sum();
}

void Sampler::sum_batch(Batch batch, const std::optional<Pilot>& pilot, Sums& sums,
                        const Monitor& monitor) const {
  Pass(*this, batch, pilot ? &*pilot : nullptr, true, monitor).run(sums);
}

std::vector<Batch> Sampler::take_batches(Batch& remaining, int threads) const {
  const Index most = std::max<Index>(
      1, threads * kBytesPerThread / (8 * frame_.time.size() * frame_.entries() * frame_.groups()));
  std::vector<Batch> batches;
  for (Index tasks = 0; remaining.count > 0 && tasks < 2 * Index{threads} && std::ssize(batches) < most;) {
    const Batch batch = batches.emplace_back(
        Batch{remaining.first, std::min(batch_at(remaining.first).count, remaining.count)});
    remaining = {batch.end(), remaining.count - batch.count};
    tasks += divide_up(batch.count, kBlock * blocks_per_task(batch_at(batch.first)));
  }
  return batches;
}

void Sampler::sum_batches(std::span<const Batch> batches, const std::optional<Pilot>& pilot,
                          std::vector<Sums>& sums, const Monitor& monitor) const {
  sums.resize(batches.size());
  FirstError failure;
  tbb::parallel_for(Index{0}, std::ssize(batches), [&](Index i) {
    failure.guard(
        i, [&] { tbb::this_task_arena::isolate([&] { sum_batch(batches[i], pilot, sums[i], monitor); }); });
  });
  failure.rethrow();
}

Sums Sampler::sum_paths(std::int64_t paths, const std::optional<Pilot>& pilot, const Monitor& monitor) const {
  Sums total;
  std::vector<Sums> parts;
  for (Batch remaining{0, paths}; remaining.count > 0;) {
    sum_batches(take_batches(remaining, tbb::this_task_arena::max_concurrency()), pilot, parts, monitor);
    for (Sums& part : parts) total.absorb(part);
  }
  return total;
}

Experiment exploration_experiment(const Problem& problem) {
  const Matrix frequencies = probe_frequencies(problem);
  const bool probed = frequencies.size() > 0 && problem.exploration.amplitude > 0;
  const Dynamics dynamics = dynamics_of(problem.system);
  return {.states = dynamics.variables.states(),
          .inputs = dynamics.variables.inputs(),
          .step = problem.simulation.dt,
          .held = false,
          .feedback = problem.exploration.K0,
          .top_frequency = probed ? frequencies.cwiseAbs().maxCoeff() : 0,
          .euler = problem.simulation.scheme == Scheme::euler,
          .additive_noise = dynamics.has_additive_noise()};
}

}  // namespace mflq
