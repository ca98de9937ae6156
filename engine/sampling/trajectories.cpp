#include "engine/sampling/trajectories.h"

#include <algorithm>

namespace mflq {

Paths gather_paths(const PathSource& source, std::int64_t first, Index count, const Monitor& monitor) {
  const Process& process = source.process();
  const Index times = process.saved_times();
  Paths paths{first,
              count,
              process.states(),
              process.inputs(),
              time_grid(times, process.save_every, process.dt),
              std::vector<double>(count * times * process.states()),
              std::vector<double>(count * times * process.inputs())};
  const auto keep = [&](const TrajectoryPiece& piece) {
    for (Index path = 0; path < piece.paths; ++path) {
      const Index row = (piece.first_path - first + path) * times + piece.first_time;
      const auto copy = [&](std::span<const double> from, std::vector<double>& to, Index width) {
        std::copy_n(from.begin() + path * piece.times * width, piece.times * width, to.begin() + row * width);
      };
      copy(piece.x, paths.x, paths.states);
      copy(piece.u, paths.u, paths.inputs);
    }
  };
  source.trace(first, count, keep, monitor);
  return paths;
}

std::vector<Matrix> collect_paths(const PathSource& source, std::int64_t count, const Monitor& monitor) {
  const Index n = source.process().states();
  const Index m = source.process().inputs();
  std::vector<Matrix> paths(count, Matrix(n + m, source.process().saved_times()));
  const auto keep = [&](const TrajectoryPiece& piece) {
    for (Index path = 0; path < piece.paths; ++path) {
      auto columns = paths[piece.first_path + path].middleCols(piece.first_time, piece.times);
      columns.topRows(n) = Matrix::Map(&piece.x[path * piece.times * n], n, piece.times);
      columns.bottomRows(m) = Matrix::Map(piece.u.data() + path * piece.times * m, m, piece.times);
    }
  };
  source.trace(0, count, keep, monitor);
  return paths;
}

}  // namespace mflq
