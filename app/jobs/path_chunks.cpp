#include <mflq/path_chunks.h>

#include <algorithm>

#include "app/jobs/resources.h"
#include "engine/model/names.h"
#include "engine/model/requirements.h"
#include "engine/stepping/checked_problem.h"
#include "engine/support/threads.h"

namespace mflq {
namespace {

constexpr std::int64_t kChunkBytes = 32 << 20;

}  // namespace

struct PathChunks::State {
  std::unique_ptr<PathSource> source;
  std::int64_t paths;
  std::int64_t paths_per_chunk;
  std::optional<int> threads;
  VariableNames names;
  std::int64_t done = 0;
};

PathChunks::PathChunks(const Problem& given, std::optional<std::int64_t> paths_per_chunk,
                       std::optional<int> threads) {
  const Problem problem = checked(given, ProblemUse::simulation);
  if (problem.target.quantity != TargetQuantity::none)
    reject("target.quantity",
           "is set, but chunks of paths have no error to stop at. Leave it out, or stop the loop yourself.");
  const Simulation& simulation = problem.simulation;
  const TrajectoryLayout layout = trajectory_layout(problem);
  const std::int64_t fitting = kChunkBytes / 8 / layout.times / (layout.states + layout.inputs);
  const std::int64_t asked = paths_per_chunk.value_or(
      std::max<std::int64_t>(1, fitting > kernels::kBlock ? fitting - fitting % kernels::kBlock : fitting));
  require_count("paths_per_chunk", asked, 1);
  const std::int64_t size =
      std::min(round_up(asked, exploration_outline(problem).bundle()), simulation.paths);
  require_memory_for_paths(problem, size, "Ask for fewer paths in a chunk, or raise simulation.save_every.");
  with_threads(threads, [&] {
    state_ = std::make_unique<State>(State{make_source(exploration_process(problem)), simulation.paths, size,
                                           threads, variable_names(problem.system)});
  });
}

PathChunks::PathChunks(PathChunks&&) noexcept = default;
PathChunks& PathChunks::operator=(PathChunks&&) noexcept = default;
PathChunks::~PathChunks() = default;

const VariableNames& PathChunks::names() const { return state_->names; }

std::optional<Paths> PathChunks::next() {
  const std::int64_t count = std::min(state_->paths_per_chunk, state_->paths - state_->done);
  if (count == 0) return std::nullopt;
  std::optional<Paths> chunk;
  with_threads(state_->threads, [&] { chunk = gather_paths(*state_->source, state_->done, count, {}); });
  state_->done += count;
  return chunk;
}

}  // namespace mflq
