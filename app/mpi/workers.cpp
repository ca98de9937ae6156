#include "app/mpi/workers.h"

#include <fmt/format.h>
#include <mflq/problem_file.h>
#include <oneapi/tbb/task_arena.h>

#include <chrono>
#include <thread>

#include "engine/support/threads.h"

namespace mflq {
namespace {

enum class Subject : std::uint8_t { setup, batches, dismissal, sums, diverged, interrupted, failed };

/// What precedes every message's body.
struct Envelope {
  Subject subject = Subject::dismissal;
  std::int64_t first = 0;
  std::int64_t second = 0;
};

/// The conversation with one other rank.
class Channel {
 public:
  Channel(Ranks& ranks, int peer) : ranks_(ranks), peer_(peer) {}

  void send(const Envelope& envelope) const { ranks_.send(peer_, std::as_bytes(std::span(&envelope, 1))); }
  void send(const std::string& text) const {
    send(Envelope{.first = std::ssize(text)});
    ranks_.send(peer_, std::as_bytes(std::span(text)));
  }
  template <class Derived>
  void send(const Eigen::PlainObjectBase<Derived>& M) const {
    send(Envelope{.first = M.rows(), .second = M.cols()});
    ranks_.send(peer_, std::as_bytes(std::span(M.data(), M.size())));
  }

  /// Sleeps while it waits, where MPI would spin on a core that has work to do.
  [[nodiscard]] Envelope await(const Monitor& monitor = {}) const {
    while (!ranks_.has_message(peer_)) {
      monitor.throw_if_interrupted();
      std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
    Envelope envelope;
    ranks_.receive(peer_, std::as_writable_bytes(std::span(&envelope, 1)));
    return envelope;
  }
  void receive_bytes(std::span<std::byte> bytes) const { ranks_.receive(peer_, bytes); }
  void receive(std::string& text) const {
    text.resize(await().first);
    ranks_.receive(peer_, std::as_writable_bytes(std::span(text)));
  }
  template <class Derived>
  void receive(Eigen::PlainObjectBase<Derived>& M) const {
    const Envelope shape = await();
    M.resize(shape.first, shape.second);
    ranks_.receive(peer_, std::as_writable_bytes(std::span(M.data(), M.size())));
  }

 private:
  Ranks& ranks_;
  int peer_;
};

template <class PilotType, class Visit>
void for_each_part(PilotType& pilot, const Visit& visit) {
  visit(pilot.basis);
  visit(pilot.drift);
  visit(pilot.curvature);
  visit(pilot.drift_size);
  visit(pilot.diffusion_size);
}

class Worker {
 public:
  Worker(Ranks& ranks, const std::function<bool()>& interrupted)
      : root_(ranks, 0), monitor_{{}, interrupted} {}

  void serve() {
    for (Envelope order = root_.await(); order.subject != Subject::dismissal; order = root_.await()) {
      if (order.subject == Subject::setup) {
        set_up(order);
      } else {
        std::vector<Batch> batches(order.first);
        root_.receive_bytes(std::as_writable_bytes(std::span(batches)));
        answer(batches);
      }
    }
  }

 private:
  void set_up(const Envelope& order) {
    threads_ = order.first > 0 ? std::optional(static_cast<int>(order.first)) : std::nullopt;
    root_.receive(problem_.text);
    if (order.second != 0) for_each_part(pilot_.emplace(), [&](auto& part) { root_.receive(part); });
    root_.send(Envelope{Subject::setup, threads_.value_or(tbb::this_task_arena::max_concurrency())});
  }

  void answer(std::span<const Batch> batches) {
    const auto report = [&](Subject subject, const std::exception& error) {
      root_.send(Envelope{subject});
      root_.send(std::string(error.what()));
    };
    try {
      with_threads(threads_, [&] {
        if (!sampler_) sampler_.emplace(exploration_process(parse_problem(problem_, ProblemUse::simulation)));
        sampler_->sum_batches(batches, pilot_, sums_, monitor_);
      });
      root_.send(Envelope{Subject::sums, std::ssize(sums_)});
      for (const Sums& sums : sums_) {
        root_.send(Envelope{Subject::sums, sums.paths});
        root_.send(sums.moments);
        root_.send(sums.learning);
      }
    } catch (const Diverged& error) {
      report(Subject::diverged, error);
    } catch (const Interrupted& error) {
      report(Subject::interrupted, error);
    } catch (const std::exception& error) {
      report(Subject::failed, error);
    }
  }

  Channel root_;
  Monitor monitor_;
  std::optional<int> threads_;
  ProblemText problem_;
  std::optional<Pilot> pilot_;
  std::optional<Sampler> sampler_;
  std::vector<Sums> sums_;
};

}  // namespace

Workers::Workers(Ranks* ranks, const Problem& problem, const std::optional<Pilot>& pilot,
                 std::optional<int> threads)
    : ranks_(ranks), busy_(ranks != nullptr ? ranks->size() : 0), threads_(busy_.size()) {
  for (int rank = 1; rank <= count(); ++rank) {
    const Channel worker(*ranks_, rank);
    worker.send(Envelope{Subject::setup, threads.value_or(0), pilot ? 1 : 0});
    worker.send(format_problem(problem));
    if (pilot) for_each_part(*pilot, [&](const auto& part) { worker.send(part); });
  }
  for (int rank = 1; rank <= count(); ++rank)
    threads_[rank] = static_cast<int>(Channel(*ranks_, rank).await().first);
}

void Workers::order(int rank, std::span<const Batch> batches) {
  Channel(*ranks_, rank).send(Envelope{Subject::batches, std::ssize(batches)});
  ranks_->send(rank, std::as_bytes(batches));
  busy_[rank] = true;
}

void Workers::collect(int rank, std::vector<Sums>& sums, const Monitor& monitor) {
  const Channel worker(*ranks_, rank);
  const Envelope answer = worker.await(monitor);
  busy_[rank] = false;
  if (answer.subject == Subject::sums) {
    sums.resize(answer.first);
    for (Sums& batch : sums) {
      batch.paths = worker.await().first;
      worker.receive(batch.moments);
      worker.receive(batch.learning);
    }
    return;
  }
  std::string message;
  worker.receive(message);
  if (answer.subject == Subject::diverged) throw Diverged(message);
  if (answer.subject == Subject::interrupted) throw Interrupted(message);
  throw Error(fmt::format("Rank {} failed: {}", rank, message));
}

void Workers::discard_outstanding() {
  std::vector<Sums> unwanted;
  for (int rank = 1; rank <= count(); ++rank) {
    try {
      if (busy_[rank]) collect(rank, unwanted, {});
    } catch (const Error&) {
      continue;  // the run has its outcome already
    }
  }
}

void serve_rank_zero(Ranks& ranks, const std::function<bool()>& interrupted) {
  Worker(ranks, interrupted).serve();
}

void dismiss_workers(Ranks& ranks) {
  for (int rank = 1; rank < ranks.size(); ++rank) Channel(ranks, rank).send(Envelope{Subject::dismissal});
}

}  // namespace mflq
