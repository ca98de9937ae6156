#include "app/mpi/workers.h"

#include <fmt/format.h>
#include <mflq/problem_file.h>
#include <oneapi/tbb/task_arena.h>

#include "app/mpi/rank_slice.h"
#include "engine/support/threads.h"

namespace mflq {
namespace {

void report_round(const Channel& root, Index place, const std::exception_ptr& failure) {
  const auto report = [&](Subject subject, const std::exception& error) {
    root.send(Envelope{subject, place});
    root.send(std::string(error.what()));
  };
  try {
    if (failure) std::rethrow_exception(failure);
    root.send(Envelope{Subject::summed, place});
  } catch (const Diverged& error) {
    report(Subject::diverged, error);
  } catch (const Interrupted& error) {
    report(Subject::interrupted, error);
  } catch (const std::exception& error) {
    report(Subject::failed, error);
  }
}

/// Takes part in one run.
void take_part(Ranks& ranks, bool has_pilot, const Monitor& monitor) {
  const Channel root(ranks, 0);
  root.send(Envelope{Subject::setup, tbb::this_task_arena::max_concurrency()});
  ProblemText text;
  root.receive(text.text);
  const Problem problem = parse_problem(text, ProblemUse::simulation);
  std::optional<Pilot> pilot;
  if (has_pilot) {
    for_each_part(pilot.emplace(), [&](auto& part) { root.receive(part); });
    pilot->variables = regressors_of(exploration_outline(problem));
    root.receive_items(std::span(&pilot->strides, 1));
  }
  SummingPlan plan{};
  Batch range{};
  std::vector<std::int64_t> threads(ranks.size());
  Vector start;
  root.receive_items(std::span<SummingPlan>(&plan, 1));
  root.receive_items(std::span<Batch>(&range, 1));
  root.receive_items(std::span(threads));
  root.receive(start);

  Sampler sampler(exploration_process(problem));
  sampler.follow(plan);
  RankSlice slice(ranks, sampler, pilot, range, threads, monitor);
  slice.total() = start;
  for (Envelope order = root.await(); order.subject != Subject::release; order = root.await()) {
    if (order.subject == Subject::round) {
      const Index place = slice.sum_round();
      report_round(root, place, slice.failure());
    } else if (order.subject == Subject::share) {
      slice.share(order.first);
    } else {
      slice.add_until(order.first);
      root.send(slice.total());
    }
  }
}

}  // namespace

void require_same_command(Ranks& ranks, const std::string& arguments, const std::string& folder) {
  if (ranks.rank() > 0) {
    Channel(ranks, 0).send(arguments);
    return Channel(ranks, 0).send(folder);
  }
  std::string difference;
  for (int rank = 1; rank < ranks.size(); ++rank) {
    std::string its_arguments;
    std::string its_folder;
    Channel(ranks, rank).receive(its_arguments);
    Channel(ranks, rank).receive(its_folder);
    if (!its_folder.empty() && !folder.empty() && its_folder != folder)
      difference = fmt::format("rank {} is in {}, and rank 0 in {}", rank, its_folder, folder);
    if (its_arguments != arguments)
      difference =
          fmt::format(R"(rank {} has the arguments "{}", and rank 0 "{}")", rank, its_arguments, arguments);
  }
  if (difference.empty()) return;
  throw InputError(fmt::format(
      "The ranks share one job, but {}. Give all the same command, or pass --no-mpi to let each run its own.",
      difference));
}

void serve_rank_zero(Ranks& ranks, const std::function<bool()>& interrupted) {
  const Channel root(ranks, 0);
  for (Envelope order = root.await(); order.subject != Subject::dismissal; order = root.await()) {
    with_threads(order.first > 0 ? std::optional(static_cast<int>(order.first)) : std::nullopt,
                 [&] { take_part(ranks, order.second != 0, {{}, interrupted}); });
  }
}

void dismiss_workers(Ranks& ranks) {
  for (int rank = 1; rank < ranks.size(); ++rank) Channel(ranks, rank).send(Envelope{Subject::dismissal});
}

}  // namespace mflq
