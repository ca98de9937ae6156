#pragma once

#include <mflq/problem.h>

#include <random>

// Problems for the tests and the benchmarks.
namespace mflq::testing {

Matrix matrix(std::initializer_list<std::initializer_list<double>> rows);

/// Independent standard normal entries.
Matrix random_matrix(Index rows, Index cols, std::mt19937_64& random);

/// The example of Xu, Wang and Shen with their settings, checked.
Problem paper_problem();

/// A checked problem with full matrices and a non-symmetric Gamma. A is mildly unstable, and K0 stabilizes
/// it.
Problem random_problem(Index states, Index inputs, Index channels, std::uint64_t seed);

/// The same problem for agents that feel their averages in the drift and in every channel, with one common
/// channel. The noise is `strength` times as strong as it was.
Problem with_every_coupling(Problem problem, std::int64_t agents, double strength);

/// The same problem, with a uniform initial state, for y where x = diag(d) y.
Problem in_units(Problem problem, const Vector& d);

/// The same problem for v where u = factor * v.
Problem in_input_units(Problem problem, double factor);

/// The same problem on a clock s where t = factor * s.
Problem in_time_units(Problem problem, double factor);

}  // namespace mflq::testing
