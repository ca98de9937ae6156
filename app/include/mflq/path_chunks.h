#pragma once

#include <mflq/errors.h>
#include <mflq/names.h>
#include <mflq/paths.h>

#include <memory>
#include <optional>

namespace mflq {

/// Hands out every path of a simulation in order, a chunk at a time, so that memory does not grow with their
/// number. They are the very paths whose moments `simulate` gives.
///
///     mflq::PathChunks chunks(problem);
///     while (const auto chunk = chunks.next())
///       for (mflq::Index i = 0; i < chunk->count; ++i) total += chunk->state(i).maxCoeff();
class PathChunks {
 public:
  /// A chunk has `paths_per_chunk` paths, rounded up to whole antithetic pairs or populations; by default
  /// about 32 MB of them. Throws InputError for a bad problem, one with a target, or a chunk that does not
  /// fit in memory.
  explicit PathChunks(const Problem& given, std::optional<std::int64_t> paths_per_chunk = {},
                      std::optional<int> threads = {});
  PathChunks(PathChunks&&) noexcept;
  PathChunks& operator=(PathChunks&&) noexcept;
  ~PathChunks();

  /// Nothing once all simulation.paths are out. Throws Diverged.
  std::optional<Paths> next();

  [[nodiscard]] const VariableNames& names() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace mflq
