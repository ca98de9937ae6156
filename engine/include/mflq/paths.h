#pragma once

#include <mflq/problem.h>

#include <vector>

namespace mflq {

/// Estimates from all simulated paths, with z = (x, u) and a column for each time. Standard errors are NaN
/// for a single path, pair or population.
struct PathMoments {
  std::int64_t paths = 0;      ///< how many paths the estimates come from
  Index states = 0;            ///< n
  Vector time;                 ///< every simulation.save_every-th step, from 0
  Matrix mean;                 ///< E[z]: n + m rows
  Matrix mean_error;           ///< its standard error
  Matrix second;               ///< the raw E[zz']: (n + m)^2 rows, so that each column is a whole matrix
  Matrix second_error;         ///< its standard error
  Matrix average_second = {};  ///< E[zN zN'] for a population's average zN; empty unless agents interact
  Matrix average_second_error = {};
};

/// Consecutive whole paths.
struct Paths {
  std::int64_t first = 0;  ///< the index of the first path, counting from 0
  Index count = 0;
  Index states = 0;       ///< n
  Index inputs = 0;       ///< m
  Vector time;            ///< every simulation.save_every-th step, from 0
  std::vector<double> x;  ///< [path][time][state]
  std::vector<double> u;  ///< [path][time][input]

  /// The states of path `first + i`, for i below `count`: n rows, and a column for each time.
  [[nodiscard]] Eigen::Map<const Matrix> state(Index i) const {
    return {x.data() + i * time.size() * states, states, time.size()};
  }
  /// The inputs of the same path: m rows, and a column for each time.
  [[nodiscard]] Eigen::Map<const Matrix> input(Index i) const {
    return {u.data() + i * time.size() * inputs, inputs, time.size()};
  }
};

}  // namespace mflq
