#include "app/jobs/resources.h"

#include <fmt/format.h>

#include "engine/model/model.h"
#include "engine/stepping/checked_problem.h"
#include "engine/stepping/process.h"
#include "engine/stepping/sampling_method.h"
#include "engine/support/machine_limits.h"

namespace mflq {
namespace {

std::string readable_size(double bytes) {
  constexpr std::array kUnits{"kB", "MB", "GB", "TB", "PB"};
  std::size_t unit = 0;
  bytes /= 1e3;
  for (; bytes >= 999.5 && unit + 1 < kUnits.size(); ++unit) bytes /= 1e3;
  return fmt::format("{:.3g} {}", bytes, kUnits.at(unit));
}

/// Sizes in bytes, as doubles, since a wild request overflows integers.
struct Footprint {
  double step_tables;
  double agents;
  double moment_sums;
  double learning_sums;
  double moments;
  double trajectories;
};

/// Every agent of a population is held at once, with a burst of its states and its noise.
double bytes_of_agent(const Problem& problem) {
  const Dynamics dynamics = dynamics_of(problem.system);
  const Index d = problem.system.B.rows() + problem.system.B.cols();
  return static_cast<double>(16 * (12 * d + 16 * std::ssize(dynamics.channels) + 12));
}

Footprint footprint(const Problem& problem) {
  const Simulation& simulation = problem.simulation;
  const Index n = problem.system.B.rows();
  const Index d = n + problem.system.B.cols();
  const auto bytes = [](double count, Index doubles) { return 8 * count * static_cast<double>(doubles); };
  const std::int64_t steps = step_count(simulation);
  const std::int64_t saved_times = steps / simulation.save_every + 1;
  const auto times = static_cast<double>(saved_times);
  const Process process = exploration_outline(problem);
  const Variables zeta = regressors_of(process);
  const Index summed = process.interaction ? d : n;
  const Index channels = std::ssize(process.dynamics.channels);
  const double agents =
      process.interaction ? static_cast<double>(process.bundle()) * bytes_of_agent(problem) : 0;
  return {bytes(static_cast<double>(steps), 2 * (d - n) + (1 + channels) * n),
          agents,
          bytes(times, MomentFrame::moment_entries(
                           summed, process.interaction ? process.agents() : process.bundle()) *
                           MomentFrame::moment_groups(summed, process.method().scramblings > 0)),
          simulation.learning_data
              ? bytes(learning_groups(zeta.size()), kernels::LearningLayout{zeta.states(), zeta.size()}.size)
              : 0,
          bytes(times, 2 * d * d + 3 * d + 5 * n),
          bytes(times * static_cast<double>(std::min(simulation.save_paths, simulation.paths)), d)};
}

}  // namespace

TrajectoryLayout trajectory_layout(const Problem& problem) {
  const Simulation& simulation = problem.simulation;
  return {std::min(simulation.save_paths, simulation.paths),
          step_count(simulation) / simulation.save_every + 1, problem.system.B.rows(),
          problem.system.B.cols()};
}

void require_memory(const Problem& problem, int copies) {
  const Variables zeta = regressors_of(exploration_outline(problem));
  if (problem.simulation.learning_data) require_learnable_size(zeta.states(), zeta.inputs());
  const Footprint size = footprint(problem);
  // The running total, a batch, the point to resume from, and both of those again while a file is built.
  const double needed = copies * (size.step_tables + size.agents +
                                  5 * (size.moment_sums + size.learning_sums) + 2 * size.moments);
  if (needed <= memory_limit()) return;
  const bool thinning_helps = copies * size.step_tables < memory_limit() / 2;
  throw InputError(fmt::format(
      "This simulation needs {} of memory, and there is {}. {}", readable_size(needed),
      readable_size(memory_limit()),
      2 * copies * size.agents > needed ? "Lower population.agents."
      : thinning_helps
          ? "Raise simulation.save_every, so that moments are kept at fewer times."
          : "Raise simulation.dt or shorten simulation.duration, and raise simulation.save_every."));
}

void require_memory_for_agents(const Problem& problem) {
  const double needed = static_cast<double>(problem.population.agents) * bytes_of_agent(problem);
  if (needed <= memory_limit()) return;
  throw InputError(
      fmt::format(
          "Simulating {} agents together needs {} of memory, and there is {}. Lower population.agents. "
          "For more than a billion agents, `evaluate` gives the exact costs alone.",
          problem.population.agents, readable_size(needed), readable_size(memory_limit())),
      "population.agents");
}

void require_instrumental_size(const Problem& problem) {
  const Process process = exploration_outline(problem);
  const Variables zeta = regressors_of(process);
  const bool has_other =
      experiment_of(process).has_paper_dynamics() && objective_of(problem.cost).is_paper_cost();
  require_learnable_size(
      zeta.states(), zeta.inputs(),
      has_other
          ? R"(Set learning.estimator = "least-squares" and simulation.learning_data = false, with thousands of paths.)"
          : "No other estimator takes this problem. Make the model smaller, or use `solve` for its exact "
            "gains.");
}

void require_memory_for_paths(const Problem& problem, std::int64_t paths, std::string_view remedy) {
  const TrajectoryLayout layout = trajectory_layout(problem);
  // Python takes a copy.
  const double needed = footprint(problem).step_tables +
                        2 * 8 * static_cast<double>(paths) * static_cast<double>(layout.times) *
                            static_cast<double>(layout.states + layout.inputs);
  if (needed <= memory_limit()) return;
  throw InputError(fmt::format("{} paths need {} of memory, and there is {}. {}", paths,
                               readable_size(needed), readable_size(memory_limit()), remedy));
}

void require_room_for_agents(const Problem& problem, Index times, const OutputFile& output) {
  const std::int64_t agents = std::min(problem.population.agents, problem.population.save_agents);
  const double bytes = 8 * static_cast<double>(agents) *
                       static_cast<double>(times * (problem.system.B.rows() + problem.system.B.cols()));
  // The paths, the same in the file's order with room to grow, and the file that is built in memory.
  for (const auto& [needed, room, what] :
       {std::tuple(4 * bytes, memory_limit(), "memory"), {bytes, output.room(), "disk space"}}) {
    if (needed <= room) continue;
    throw InputError(
        fmt::format(
            "Storing {} agents at {} times needs {} of {}, and there is {}. Lower population.save_agents.",
            agents, times, readable_size(needed), what, readable_size(room)),
        "population.save_agents");
  }
}

void require_disk(const Problem& problem, const OutputFile& output) {
  const Footprint size = footprint(problem);
  // A run of one batch needs no point to resume from, and no room for a checkpoint beside the last.
  const SummingPlan plan = summing_plan(exploration_outline(problem), step_count(problem.simulation));
  const double versions = problem.simulation.paths > plan.least_batch * plan.unit ? 2 : 1;
  const double statistics = (size.moment_sums + size.learning_sums) * (2 * versions - 1) + size.moments;
  const double needed = versions * size.trajectories + statistics;
  if (needed <= output.room()) return;
  throw InputError(fmt::format("{} needs {} of disk space, and there is room for {}. {}", output.name(),
                               readable_size(needed), readable_size(output.room()),
                               size.trajectories > statistics
                                   ? "Lower simulation.save_paths or raise simulation.save_every."
                                   : "Raise simulation.save_every."));
}

}  // namespace mflq
