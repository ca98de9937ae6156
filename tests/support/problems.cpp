#include "tests/support/problems.h"

#include <mflq/riccati.h>

#include "engine/stepping/checked_problem.h"
#include "engine/support/linear_algebra.h"

namespace mflq::testing {

Matrix matrix(std::initializer_list<std::initializer_list<double>> rows) { return Matrix(rows); }

Matrix random_matrix(Index rows, Index cols, std::mt19937_64& random) {
  std::normal_distribution<double> normal;
  Matrix M(rows, cols);
  for (double& entry : M.reshaped()) entry = normal(random);
  return M;
}

Problem paper_problem() {
  Problem problem;
  problem.system = {matrix({{0.3, 0.7}, {-0.9, 0.5}}),
                    matrix({{0.2}, {0}}),
                    {matrix({{0.05, 0.03}, {0.05, 0.02}})},
                    {matrix({{0.05}, {0.06}})},
                    {}};
  problem.cost = {matrix({{3, 0}, {0, 2}}), matrix({{1.25}}), matrix({{0.9, 0}, {0, 0.9}})};
  problem.initial.high = Vector::Constant(2, 4);
  problem.exploration.K0 = matrix({{6, -3}});
  return checked(problem);
}

Problem random_problem(Index states, Index inputs, Index channels, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  const auto draw = [&](Index rows, Index cols, double size) {
    return Matrix(size / std::sqrt(static_cast<double>(cols)) * random_matrix(rows, cols, random));
  };
  const auto positive_definite = [&](Index size) {
    return Matrix(congruence(Matrix::Identity(size, size), draw(size, size, 1)) +
                  0.5 * Matrix::Identity(size, size));
  };
  Problem problem;
  System& system = problem.system;
  system.A = draw(states, states, 1);
  system.A.diagonal().array() += 0.1 - real_schur(system.A).abscissa;
  system.B = draw(states, inputs, 1);
  for (Index j = 0; j < channels; ++j) {
    system.C.push_back(draw(states, states, 0.12));
    system.D.push_back(draw(states, inputs, 0.08));
  }
  problem.cost = {positive_definite(states), positive_definite(inputs),
                  draw(states, states, 0.3) + 0.3 * Matrix::Identity(states, states)};
  problem.initial.low = Vector::Constant(states, -1);
  problem.initial.high = Vector::LinSpaced(states, 1, 3);
  problem.exploration = {
      .K0 = solve(system, {Matrix::Identity(states, states), Matrix::Identity(inputs, inputs), {}}).K,
      .sinusoids = 12,
      .max_frequency = 8,
      .amplitude = 0.5,
      .frequencies = {}};
  problem.simulation.dt = 0.004;
  problem.simulation.duration = 10;
  problem.simulation.seed = static_cast<std::int64_t>(seed);
  return checked(problem);
}

Problem with_every_coupling(Problem problem, std::int64_t agents, double strength) {
  std::mt19937_64 random(problem.simulation.seed);
  System& system = problem.system;
  const Index n = system.B.rows();
  const Index m = system.B.cols();
  const auto draw = [&](Index cols) { return Matrix(0.08 * strength * random_matrix(n, cols, random)); };
  system.A_mean = 0.3 * random_matrix(n, n, random);
  system.B_mean = 0.3 * random_matrix(n, m, random);
  system.offset = random_matrix(n, 1, random);
  for (std::size_t j = 0; j < system.C.size(); ++j) {
    system.C[j] *= strength;
    system.D[j] *= strength;
    system.C_mean.push_back(draw(n));
    system.D_mean.push_back(draw(m));
    system.noise_offset.emplace_back(draw(1));
  }
  system.Sigma = draw(1);
  system.common_noise = {{draw(n)}, {draw(m)}, {draw(n)}, {draw(m)}, {draw(1)}, draw(1)};
  problem.population.agents = agents;
  return checked(problem);
}

Problem in_units(Problem problem, const Vector& d) {
  System& system = problem.system;
  const Matrix shrink = d.cwiseInverse().asDiagonal();
  system.A = similar(system.A, d);
  system.B = shrink * system.B;
  system.Sigma = shrink * system.Sigma;
  for (Matrix& C : system.C) C = similar(C, d);
  for (Matrix& D : system.D) D = shrink * D;
  problem.cost.Q = congruence(problem.cost.Q, d.asDiagonal());
  problem.cost.Gamma = similar(problem.cost.Gamma, d);
  problem.initial.low = shrink * problem.initial.low;
  problem.initial.high = shrink * problem.initial.high;
  problem.exploration.K0 *= d.asDiagonal();
  return problem;
}

Problem in_input_units(Problem problem, double factor) {
  problem.system.B *= factor;
  for (Matrix& D : problem.system.D) D *= factor;
  problem.cost.R *= factor * factor;
  problem.exploration.K0 /= factor;
  problem.exploration.amplitude /= factor;
  return problem;
}

Problem in_time_units(Problem problem, double factor) {
  System& system = problem.system;
  system.A *= factor;
  system.B *= factor;
  system.Sigma *= std::sqrt(factor);
  for (Matrix& C : system.C) C *= std::sqrt(factor);
  for (Matrix& D : system.D) D *= std::sqrt(factor);
  problem.cost.Q *= factor;
  problem.cost.R *= factor;
  problem.cost.discount *= factor;
  problem.exploration.max_frequency *= factor;
  problem.simulation.dt /= factor;
  problem.simulation.duration /= factor;
  problem.learning.window /= factor;
  return problem;
}

}  // namespace mflq::testing
