#include "app/mpi/running_total.h"

#include <fmt/format.h>
#include <oneapi/tbb/task_arena.h>

#include "app/mpi/rank_slice.h"
#include "app/mpi/workers.h"

namespace mflq {
namespace {

Batch paths_left(const RunParts& run) {
  return {run.sums.paths, run.problem.simulation.paths - run.sums.paths};
}

class LocalTotal final : public RunningTotal {
 public:
  explicit LocalTotal(const RunParts& run)
      : sums_(run.sums), stream_(run.sampler.stream(paths_left(run), run.pilot, run.monitor)) {}

  void await_batch() override { stream_->next(batch_); }
  void add_batch() override { sums_.absorb(batch_); }
  void update() override {}

 private:
  Sums& sums_;
  std::unique_ptr<BatchStream> stream_;
  Sums batch_;
};

/// Rank 0's side of a run over several processes.
class SlicedTotal final : public RunningTotal {
 public:
  SlicedTotal(const RunParts& run, Ranks& ranks, std::optional<int> threads) : run_(run), ranks_(ranks) {
    shape_sums(run.sums, run.sampler.frame(), run.pilot);
    const Batch range = paths_left(run);
    std::vector<std::int64_t> counts(ranks.size(), tbb::this_task_arena::max_concurrency());
    tell_workers({Subject::setup, threads.value_or(0), run.pilot ? 1 : 0});
    for (int rank = 1; rank < ranks.size(); ++rank) counts[rank] = Channel(ranks, rank).await().first;
    const std::string problem = format_problem(run.problem);
    for (int rank = 1; rank < ranks.size(); ++rank) {
      const Channel worker(ranks, rank);
      worker.send(problem);
      if (run.pilot) {
        for_each_part(*run.pilot, [&](const auto& part) { worker.send(part); });
        worker.send_items(std::span(&run.pilot->strides, 1));
      }
      worker.send_items(std::span<const SummingPlan>(&run.sampler.plan(), 1));
      worker.send_items(std::span<const Batch>(&range, 1));
      worker.send_items(std::span(counts));
      worker.send(copy_of_slice(rank));
    }
    slice_ = std::make_unique<RankSlice>(ranks, run.sampler, run.pilot, range, counts, run.monitor);
    slice_->total() = copy_of_slice(0);
  }
  ~SlicedTotal() override { tell_workers({Subject::release}); }

  void await_batch() override {
    if (counted_ == sound_ && !failure_) play_round();
    if (counted_ == sound_) std::rethrow_exception(failure_);
  }

  void add_batch() override {
    const auto& [batch, owner] = slice_->round()[counted_++];
    run_.sums.paths += batch.count;
    is_current_ = false;
    if (owner != 0 && run_.monitor.on_work)
      run_.monitor.on_work(static_cast<double>(batch.count * run_.sampler.process().steps()));
  }

  void update() override {
    if (std::exchange(is_current_, true)) return;
    tell_workers({Subject::collect, counted_});
    slice_->add_until(counted_);
    Vector values = slice_->total();
    for (int rank = 0; rank < ranks_.size(); ++rank) {
      if (rank > 0) Channel(ranks_, rank).receive(values);
      const auto [moments, learning] = slice_of(run_.sums, rank, ranks_.size());
      std::copy_n(values.begin(), moments.size(), moments.begin());
      std::copy_n(values.begin() + std::ssize(moments), learning.size(), learning.begin());
    }
  }

 private:
  void tell_workers(const Envelope& order) const {
    for (int rank = 1; rank < ranks_.size(); ++rank) Channel(ranks_, rank).send(order);
  }

  [[nodiscard]] Vector copy_of_slice(int rank) const {
    const auto [moments, learning] = slice_of(run_.sums, rank, ranks_.size());
    Vector values(moments.size() + learning.size());
    std::copy(learning.begin(), learning.end(), std::copy(moments.begin(), moments.end(), values.begin()));
    return values;
  }

  /// The batches before the first that failed still count.
  void play_round() {
    tell_workers({Subject::round});
    sound_ = slice_->sum_round();
    failure_ = slice_->failure();
    counted_ = 0;
    for (int rank = 1; rank < ranks_.size(); ++rank) {
      const Channel worker(ranks_, rank);
      const Envelope answer = worker.await();
      if (answer.subject == Subject::summed) continue;
      std::string message;
      worker.receive(message);
      if (answer.first > sound_) continue;
      sound_ = answer.first;
      failure_ = answer.subject == Subject::diverged ? std::make_exception_ptr(Diverged(message))
                 : answer.subject == Subject::interrupted
                     ? std::make_exception_ptr(Interrupted(message))
                     : std::make_exception_ptr(Error(fmt::format("Rank {} failed: {}", rank, message)));
    }
    tell_workers({Subject::share, sound_});
    slice_->share(sound_);
  }

  RunParts run_;
  Ranks& ranks_;
  std::unique_ptr<RankSlice> slice_;
  Index sound_ = 0;    // batches of this round that were shared
  Index counted_ = 0;  // of those
  std::exception_ptr failure_;
  bool is_current_ = true;
};

}  // namespace

std::unique_ptr<RunningTotal> start_total(const RunParts& run, const Options& options) {
  if (options.ranks == nullptr || options.ranks->size() == 1) return std::make_unique<LocalTotal>(run);
  return std::make_unique<SlicedTotal>(run, *options.ranks, options.threads);
}

}  // namespace mflq
