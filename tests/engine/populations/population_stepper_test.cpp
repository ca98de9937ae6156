#include <cmath>

#include "algorithms/regression/simulated_statistics.h"
#include "engine/populations/population_moments.h"
#include "engine/sampling/sampler.h"
#include "engine/sampling/trajectories.h"
#include "engine/stepping/checked_problem.h"
#include "engine/support/linear_algebra.h"
#include "tests/support/checks.h"
#include "tests/support/problems.h"
#include "tests/support/riccati_residual.h"

namespace mflq::testing {
namespace {

Problem coupled_problem(std::int64_t agents, double dt) {
  Problem problem = with_every_coupling(random_problem(2, 2, 2, 5), agents, 3);
  problem.exploration.sinusoids = 0;
  problem.simulation.dt = dt;
  problem.simulation.duration = 1;
  problem.simulation.save_every = step_count(problem.simulation);
  return problem;
}

/// E[xx'] of the first agent at time 1, from the moment equation of all agents' states and a 1, stacked.
Matrix stacked_second_moment(const Problem& problem) {
  const Index agents = problem.population.agents;
  const System& system = problem.system;
  const Matrix each = Matrix::Identity(agents, agents);
  const Matrix all = Matrix::Constant(agents, agents, 1 / static_cast<double>(agents));
  const Index size = 2 * agents + 1;
  const auto term = [&](const Matrix& who, const Matrix& C, const Matrix& D, const Matrix& C_mean,
                        const Matrix& D_mean, const Vector& offset) {
    const Matrix& K = problem.exploration.K0;
    return stacked(
        side_by_side(kronecker(who, C - Matrix(D * K)) + kronecker(who * all, C_mean - Matrix(D_mean * K)),
                     kronecker(who.diagonal(), offset)),
        Matrix::Zero(1, size));
  };
  const Matrix F = term(each, system.A, system.B, system.A_mean, system.B_mean, system.offset);
  Matrix generator = kronecker(F, Matrix::Identity(size, size)) + kronecker(Matrix::Identity(size, size), F);
  const auto add_noise = [&](const Matrix& who, const auto& noise) {
    const Matrix none = Matrix::Zero(2, 2);
    for (std::size_t j = 0; j <= noise.C.size(); ++j) {
      const Matrix G = j < noise.C.size() ? term(who, noise.C[j], noise.D[j], noise.C_mean[j],
                                                 noise.D_mean[j], noise.noise_offset[j])
                                          : term(who, none, none, none, none, noise.Sigma);
      generator += kronecker(G, G);
    }
  };
  add_noise(each, system.common_noise);
  for (Index agent = 0; agent < agents; ++agent) add_noise(Vector::Unit(agents, agent).asDiagonal(), system);
  const Matrix mean = stacked(initial_mean(problem.initial).replicate(agents, 1), Matrix::Ones(1, 1));
  const Matrix start =
      Matrix(mean * mean.transpose()) +
      block_diagonal(kronecker(each, initial_covariance(problem.initial)), Matrix::Zero(1, 1));
  return Vector(exponential(generator) * Vector(start.reshaped())).reshaped(size, size).topLeftCorner(2, 2);
}

TEST(Populations, TheSchemeHasWeakOrderTwoAgainstStackedAgents) {
  for (const std::int64_t agents : {2, 3}) {
    const auto error = [&](double dt, Scheme scheme) {
      Problem problem = coupled_problem(agents, dt);
      problem.simulation.scheme = scheme;
      const Matrix second =
          population_moments(exploration_process(problem)).agent.second.col(1).reshaped(4, 4);
      return (second.topLeftCorner(2, 2) - stacked_second_moment(problem)).norm();
    };
    EXPECT_NEAR(std::log2(error(0.02, Scheme::weak2) / error(0.01, Scheme::weak2)), 2, 0.1);
    EXPECT_NEAR(std::log2(error(0.02, Scheme::euler) / error(0.01, Scheme::euler)), 1, 0.1);
  }
}

// A step so coarse that a missing second-order term would be many standard errors. Each entry may be 6 off:
// with 15 degrees of freedom, a false alarm in 40,000.
TEST(PopulationsSlow, SampledMomentsAreTheSchemesExactOnes) {
  for (const auto& [agents, sampling] : {std::pair(3, Sampling::independent),
                                         {70, Sampling::independent},
                                         {9000, Sampling::independent},
                                         {3, Sampling::antithetic},
                                         {9000, Sampling::antithetic}}) {
    Problem problem = coupled_problem(agents, 0.5);
    problem.simulation.sampling = sampling;
    const Sampler sampler(exploration_process(problem));
    const Sums sums = sampler.sum_paths(3'000'000, std::nullopt, {});
    const PopulationMoments exact = population_moments(sampler.process());
    const MomentFrame& frame = sampler.frame();
    const auto worst = [](const Matrix& found, const Matrix& expected, const Matrix& error) {
      return (found - expected).cwiseQuotient(error).col(1).cwiseAbs().maxCoeff();
    };
    EXPECT_LT(worst(sample_moments(frame, sums).mean, exact.agent.mean, mean_errors(frame, sums)), 6)
        << agents;
    EXPECT_LT(
        worst(sample_moments(frame, sums).second, exact.agent.second, second_moment_errors(frame, sums)), 6)
        << agents;
    EXPECT_LT(worst(average_moments(frame, sums).second, exact.average_second,
                    second_moment_errors(frame, sums, true)),
              6)
        << agents;
  }
}

TEST(Populations, APairSharesItsStartAndItsProbesAndHasOppositeNoise) {
  // With additive noise alone the paths are linear in it, so a pair's average is the path without noise.
  for (const Index agents : {1, 5, 40, 700}) {
    Problem problem = random_problem(2, 2, 0, 6);
    problem.system.A_mean = -0.5 * problem.system.A;
    problem.exploration.individual_amplitude = 1;
    problem.population.agents = agents;
    problem.simulation.duration = 0.2;
    const auto paths_with = [&](double noise, Sampling sampling, Index populations) {
      problem.system.Sigma = noise * Matrix::Identity(2, 2);
      problem.system.common_noise.Sigma = Matrix::Constant(2, 1, noise);
      problem.simulation.sampling = sampling;
      return collect_paths(*make_source(exploration_process(checked(problem))), populations * agents);
    };
    const Index pairs = agents < 100 ? 35 : 2;
    const std::vector<Matrix> paired = paths_with(1, Sampling::antithetic, 2 * pairs);
    const std::vector<Matrix> single = paths_with(1, Sampling::independent, pairs);
    const std::vector<Matrix> quiet = paths_with(1e-30, Sampling::independent, pairs);
    for (Index path = 0; path < pairs * agents; ++path) {
      const Index first = path / agents * 2 * agents + path % agents;
      ASSERT_TRUE(paired[first].isApprox(single[path], 1e-12)) << agents << " agents, path " << path;
      ASSERT_TRUE(Matrix(paired[first] + paired[first + agents]).isApprox(2 * quiet[path], 1e-12)) << agents;
    }
  }
}

TEST(Populations, APairIsInOneGroupOfEverySum) {
  // One pair's sums may then reach only one group of the moments, and at each time one of the learning sums.
  for (const Index agents : {2, 20, 40, 700}) {
    Problem problem = random_problem(2, 1, 1, 6);
    problem.system.A_mean = -0.5 * problem.system.A;
    problem.population.agents = agents;
    problem.simulation.sampling = Sampling::antithetic;
    problem.simulation.duration = 8 * problem.simulation.dt;
    const Sampler sampler(exploration_process(checked(problem)));
    const Pilot pilot = fit_pilot(sampler, 2 * agents, {});
    const Index pairs = 37;
    const Sums before = sampler.sum_paths((pairs - 1) * 2 * agents, pilot, {});
    const Sums after = sampler.sum_paths(pairs * 2 * agents, pilot, {});
    const MomentFrame& frame = sampler.frame();
    const Matrix added =
        Matrix(after.moments - before.moments).col(8).reshaped(frame.groups(), frame.entries());
    for (Index group = 0; group < frame.groups(); ++group)
      EXPECT_EQ(added.row(group).norm() > 1e-6 * added.norm(), group == (pairs - 1) % frame.groups())
          << agents;
    const Vector steps = Matrix(after.learning - before.learning).row(pilot.layout().transitions);
    EXPECT_EQ(steps.maxCoeff(), 8 * 2 * agents);
    EXPECT_EQ(steps.sum(), 8 * 2 * agents);
  }
}

TEST(Populations, TheFusedStepOfOneChannelIsTheGeneralOne) {
  for (const Index states : {1, 2, 3}) {
    Problem problem = random_problem(states, 2, 1, 6);
    problem.system.A_mean = -0.5 * problem.system.A;
    problem.exploration.individual_amplitude = 1;
    problem.simulation.duration = 0.2;
    const auto last_path = [&] {
      return collect_paths(*make_source(exploration_process(checked(problem))), 50).back();
    };
    const Matrix fused = last_path();
    // Common noise has streams of its own, so a trace of it changes nothing but the kernel.
    problem.system.common_noise.Sigma = Matrix::Constant(states, 1, 1e-30);
    EXPECT_TRUE(last_path().isApprox(fused, 1e-12)) << states;
  }
}

TEST(Populations, EveryInstructionSetGivesTheSamePaths) {
  Problem problem = coupled_problem(20, 0.05);
  problem.exploration.individual_amplitude = 1;
  const Matrix best = collect_paths(*make_source(exploration_process(problem)), 30).back();
  for (const kernels::Kernels& kernels : every_target())
    EXPECT_TRUE(
        collect_paths(*make_source(exploration_process(problem), kernels), 30).back().isApprox(best, 1e-12))
        << kernels.target;
}

}  // namespace
}  // namespace mflq::testing
