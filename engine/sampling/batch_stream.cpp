#include "engine/sampling/batch_stream.h"

#include <oneapi/tbb/concurrent_queue.h>
#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>

#include <atomic>
#include <deque>
#include <mutex>
#include <queue>
#include <tuple>

#include "engine/support/first_error.h"

namespace mflq {

class BatchStream::Scheduler {
 public:
  Scheduler(Passes passes, Index batch_bytes, Monitor monitor)
      : passes_(std::move(passes)),
        batch_bytes_(std::max<Index>(1, batch_bytes)),
        monitor_(std::move(monitor)) {}
  Scheduler(const Scheduler&) = delete;
  Scheduler& operator=(const Scheduler&) = delete;

  ~Scheduler() {
    cancelled_ = true;
    for (const std::unique_ptr<Flight>& flight : flights_) flight->arrival.wait();
    workers_.wait();
  }

  bool next(Sums& sums) {
    launch(sums);
    if (flights_.empty()) return false;
    flights_.front()->arrival.wait();
    const std::unique_ptr<Flight> flight = std::move(flights_.front());
    flights_.pop_front();
    flight->failure.rethrow();
    std::swap(sums, flight->sums);
    // If no other batch is under way, launch at the next call, which can reuse the memory of `sums`.
    if (!flights_.empty()) launch(flight->sums);
    return true;
  }

  [[nodiscard]] double average_ready_tasks() const {
    const std::scoped_lock lock(mutex_);
    return static_cast<double>(ready_seen_) / static_cast<double>(tasks_begun_);
  }

 private:
  /// A batch that is under way.
  struct Flight {
    Flight(std::int64_t number, std::unique_ptr<BatchPass> started)
        : rank(number), pass(std::move(started)), shares(pass->tasks()), waiting(pass->tasks()) {}

    std::int64_t rank;
    std::unique_ptr<BatchPass> pass;
    std::vector<TileSums> shares;
    std::vector<std::atomic<bool>> waiting;  ///< [r]: one side of the merge with right side r is done
    Index tile = 0;
    Sums sums;
    FirstError failure;
    tbb::task_group arrival;
    tbb::task_handle landing = arrival.defer([] {});
  };
  struct Task {
    Flight* flight;
    Index index;
    /// Whether this task is less urgent. Batches grow, so one with fewer tasks is an earlier one or else the
    /// run's last, partial one. That cannot fill the threads alone, and so should run beside the others.
    bool operator<(const Task& other) const { return place() > other.place(); }
    [[nodiscard]] std::tuple<std::size_t, std::int64_t, Index> place() const {
      return {flight->shares.size(), flight->rank, index};
    }
  };

  [[nodiscard]] bool wants_a_batch() const {
    constexpr Index kTasksPerThread = 4;
    constexpr Index kBytesPerThread = 16 << 20;
    const Index threads = tbb::this_task_arena::max_concurrency();
    Index tasks = 0;
    for (const std::unique_ptr<Flight>& flight : flights_)
      tasks += flight->pass->tasks() * flight->pass->threads_per_task();
    const bool fits = (std::ssize(flights_) + 1) * batch_bytes_ <= threads * kBytesPerThread;
    // A second batch has work for the threads that reach the end of the first one's tile early.
    const bool has_slack = flights_.size() > 1 && tasks >= kTasksPerThread * threads;
    return tasks < threads || (threads > 1 && !has_slack && fits);
  }

  void launch(Sums& spare) {
    while (wants_a_batch()) {
      std::unique_ptr<BatchPass> pass = passes_();
      if (!pass) return;
      Flight& flight = *flights_.emplace_back(std::make_unique<Flight>(launched_++, std::move(pass)));
      std::swap(flight.sums, spare);
      release_tile(flight);
    }
  }

  void release_tile(Flight& flight) {
    const Index tasks = flight.pass->tasks();
    {
      const std::scoped_lock lock(mutex_);
      for (Index index = 0; index < tasks; ++index) ready_.push({&flight, index});
    }
    for (Index index = 0; index < tasks; ++index) workers_.run([this] { run(most_urgent()); });
  }

  Task most_urgent() {
    const std::scoped_lock lock(mutex_);
    ready_seen_ += std::ssize(ready_) + running_++;
    ++tasks_begun_;
    const Task task = ready_.top();
    ready_.pop();
    return task;
  }

  void run(Task task) {
    Flight& flight = *task.flight;
    TileSums& share = flight.shares[task.index];
    spare_shares_.try_pop(share);
    flight.failure.guard(task.index, [&] {
      if (cancelled_) throw Interrupted("The batch is no longer wanted.");
      flight.pass->sum_task(flight.tile, task.index, share);
      monitor_.throw_if_interrupted();
    });
    --running_;
    if (merge(flight, task.index)) finish_tile(flight);
  }

  /// Merges sums up the binary tree, until the other side of a merge is unfinished. True if all are merged.
  bool merge(Flight& flight, Index task) {
    const Index tasks = std::ssize(flight.shares);
    for (Index span = 1; span < tasks; span *= 2) {
      const Index left = task & ~(2 * span - 1);
      const Index right = left + span;
      if (right >= tasks) continue;
      if (!flight.waiting[right].exchange(true)) return false;
      flight.waiting[right] = false;
      if (!flight.failure.failed()) flight.shares[left].add(flight.shares[right]);
      spare_shares_.push(std::move(flight.shares[right]));
    }
    return true;
  }

  void finish_tile(Flight& flight) {
    flight.failure.guard(std::ssize(flight.shares), [&] {
      monitor_.report(flight.pass->keep(flight.tile, flight.shares.front(), flight.sums));
    });
    spare_shares_.push(std::move(flight.shares.front()));
    if (++flight.tile < flight.pass->tiles() && !flight.failure.failed()) return release_tile(flight);
    // `next` may destroy the flight before `run` returns, so the handle is moved out of the flight first.
    tbb::task_handle landing = std::move(flight.landing);
    flight.arrival.run(std::move(landing));
  }

  Passes passes_;
  Index batch_bytes_;
  Monitor monitor_;
  std::deque<std::unique_ptr<Flight>> flights_;
  std::int64_t launched_ = 0;
  std::atomic<bool> cancelled_ = false;
  mutable std::mutex mutex_;
  std::priority_queue<Task> ready_;
  std::atomic<std::int64_t> running_ = 0;
  std::int64_t ready_seen_ = 0;
  std::int64_t tasks_begun_ = 0;
  tbb::concurrent_queue<TileSums> spare_shares_;
  tbb::task_group workers_;
};

BatchStream::BatchStream(Passes passes, Index batch_bytes, Monitor monitor)
    : scheduler_(std::make_unique<Scheduler>(std::move(passes), batch_bytes, std::move(monitor))) {}

BatchStream::~BatchStream() = default;

bool BatchStream::next(Sums& sums) { return scheduler_->next(sums); }

double BatchStream::average_ready_tasks() const { return scheduler_->average_ready_tasks(); }

}  // namespace mflq
