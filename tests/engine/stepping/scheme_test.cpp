// Simulated moments are held against exact ones at 5.5 standard errors, over some hundred entries: a
// false-alarm rate near 1e-5 a test for the means. Second moments have error bars from 16 groups, and get 8:
// about 1e-4.
#include "engine/sampling/sampler.h"
#include "engine/sampling/trajectories.h"
#include "engine/stepping/checked_problem.h"
#include "engine/stepping/probe.h"
#include "engine/stepping/scheme_moments.h"
#include "tests/support/checks.h"
#include "tests/support/exact_moments.h"

namespace mflq::testing {
namespace {

/// Two strong channels that do not commute, additive noise, feedback and a probe.
Problem rough_problem(Scheme scheme, double dt) {
  Problem problem;
  problem.system = {matrix({{-0.6, 1}, {-0.8, -0.3}}),
                    matrix({{0.3, 1}, {0.7, -0.4}}),
                    {matrix({{0, 0.7}, {0, 0.1}}), matrix({{0.2, 0}, {0.7, 0}})},
                    {matrix({{0.2, 0}, {0.1, 0.3}}), matrix({{0, -0.3}, {0.2, 0.1}})},
                    matrix({{0.5}, {-0.3}})};
  problem.cost = {Matrix::Identity(2, 2), Matrix::Identity(2, 2), {}};
  problem.initial.high = Vector::LinSpaced(2, 1, 2);
  problem.exploration.K0 = matrix({{0.2, 0.1}, {0, -0.2}});
  problem.exploration.frequencies = matrix({{1.1, -2.0}, {0.6, 1.7}});
  problem.simulation.scheme = scheme;
  problem.simulation.dt = dt;
  problem.simulation.duration = 1;
  return checked(problem);
}

struct Misfit {
  double mean;
  double second;
  [[nodiscard]] bool is_noise() const { return mean < 5.5 && second < 8; }
};

/// The largest deviations from `truth` in standard errors, at a dozen times.
Misfit misfit_of(const Problem& problem, std::int64_t paths, const Moments& truth,
                 const kernels::Kernels& target = kernels::best_kernels()) {
  const Sampler sampler(exploration_process(problem), target);
  const Sums sums = sampler.sum_paths(paths, std::nullopt, {});
  const Moments found = sample_moments(sampler.frame(), sums);
  const auto worst = [](const Matrix& value, const Matrix& error, const Matrix& exact) {
    const Matrix ratio = (value - exact).array().abs() / (error.array() + 1e-12);
    return ratio(Eigen::indexing::all, Eigen::seq(0, Eigen::indexing::last, ratio.cols() / 12 + 1))
        .maxCoeff();
  };
  return {worst(found.mean, mean_errors(sampler.frame(), sums), truth.mean),
          worst(found.second, second_moment_errors(sampler.frame(), sums), truth.second)};
}

double final_error(const Moments& moments, const Problem& problem) {
  return relative_error(moments.second.rightCols(1), exact_moments(problem, 32).second.rightCols(1));
}

TEST(Scheme, PaperExampleMatchesTheMomentEquations) {
  Problem problem = paper_problem();
  problem.simulation.duration = 2;
  EXPECT_TRUE(misfit_of(problem, 20'000, exact_moments(problem)).is_noise());
}

TEST(Scheme, RandomProblemsMatchTheMomentEquationsOnEveryTarget) {
  constexpr Index kPaths = 1500;
  for (const auto& [n, m, channels] :
       {std::array<Index, 3>{1, 1, 1}, {3, 2, 1}, {4, 1, 1}, {4, 2, 2}, {7, 3, 3}, {10, 2, 0}}) {
    Problem problem = random_problem(n, m, channels, n + m);
    problem.simulation.dt = 0.01;
    problem.simulation.duration = 0.5;
    if (channels != 1) problem.system.Sigma = Matrix::Constant(n, 2, 0.2);
    const Moments truth = exact_moments(problem);
    for (const kernels::Kernels& target : every_target()) {
      const Sampler sampler(exploration_process(problem), target);
      const Moments found = sample_moments(sampler.frame(), sampler.sum_paths(kPaths, std::nullopt, {}));
      // The spread of single paths gives error bars that a few groups cannot: with 1e5 entries in all, 5.5 of
      // them have a false-alarm rate under 1e-2.
      Moments squares{0 * truth.mean, 0 * truth.second};
      for (const Matrix& z : collect_paths(sampler.source(), kPaths)) {
        squares.mean += (z - truth.mean).cwiseAbs2();
        for (Index i = 0; i < z.rows(); ++i) {
          squares.second.middleRows(i * z.rows(), z.rows()) +=
              (z * z.row(i).asDiagonal() - truth.second.middleRows(i * z.rows(), z.rows())).cwiseAbs2();
        }
      }
      const auto worst = [&](const Matrix& miss, const Matrix& sum_of_squares) {
        return (miss.array().abs() / (sum_of_squares.array().sqrt() / kPaths + 1e-12)).maxCoeff();
      };
      EXPECT_LT(worst(found.mean - truth.mean, squares.mean), 5.5) << n << target.target;
      EXPECT_LT(worst(found.second - truth.second, squares.second), 5.5) << n << target.target;
    }
  }
}

TEST(Scheme, EveryInitialDistributionAndSamplingHasItsMoments) {
  Problem problem = rough_problem(Scheme::weak2, 0.02);
  const Vector mean = Vector::LinSpaced(2, 1, -2);
  for (const Initial& initial :
       {problem.initial, Initial{Distribution::fixed, {}, {}, mean, {}},
        Initial{Distribution::normal, {}, {}, mean, matrix({{2, -0.9}, {-0.9, 0.5}})},
        Initial{Distribution::normal, {}, {}, mean, matrix({{1, 1}, {1, 1}})}}) {
    problem.initial = initial;
    for (const auto& [sampling, mirrors] : {std::pair(Sampling::independent, false),
                                            {Sampling::antithetic, false},
                                            {Sampling::antithetic, true},
                                            {Sampling::sobol, false}}) {
      problem.simulation.sampling = sampling;
      problem.simulation.mirror_initial = mirrors;
      const Misfit misfit = misfit_of(problem, 20'002, scheme_moments(exploration_process(problem)));
      EXPECT_TRUE(misfit.is_noise()) << misfit.mean << ' ' << misfit.second;
    }
  }
}

TEST(Scheme, WeakOrdersAreOneAndTwo) {
  for (const auto& [scheme, order] : {std::pair(Scheme::euler, 1), {Scheme::weak2, 2}}) {
    const auto error = [scheme = scheme](double dt) {
      const Problem problem = rough_problem(scheme, dt);
      return final_error(scheme_moments(exploration_process(problem)), problem);
    };
    EXPECT_NEAR(std::log2(error(1.0 / 32) / error(1.0 / 256)) / 3, order, 0.03);
  }
}

// The slope above is that of the recursion which the kernels are meant to sample. At a step this long, every
// term of that recursion is many standard errors large.
TEST(Scheme, KernelsSampleThatRecursionAndWrongSamplersDoNot) {
  constexpr std::int64_t kPaths = 1'000'000;
  for (const Scheme scheme : {Scheme::euler, Scheme::weak2}) {
    for (const auto& [increments, sampling] : {std::pair(Increments::normal, Sampling::independent),
                                               {Increments::discrete, Sampling::independent},
                                               {Increments::discrete, Sampling::antithetic},
                                               {Increments::normal, Sampling::sobol}}) {
      Problem problem = rough_problem(scheme, 0.5);
      problem.simulation.increments = increments;
      problem.simulation.sampling = sampling;
      EXPECT_TRUE(misfit_of(problem, kPaths, scheme_moments(exploration_process(problem))).is_noise());
    }
  }
  const Problem problem = rough_problem(Scheme::weak2, 0.5);
  const Moments truth = scheme_moments(exploration_process(problem));
  kernels::Kernels without_areas = kernels::best_kernels();
  without_areas.draw_signs = [](kernels::Streams&, kernels::Size, kernels::Size, double*) {};
  EXPECT_FALSE(misfit_of(problem, kPaths, truth, without_areas).is_noise());
  kernels::Kernels too_wide = kernels::best_kernels();
  too_wide.draw_normals = [](kernels::Streams& streams, kernels::Size width, kernels::Size count,
                             double* rows) {
    kernels::best_kernels().draw_normals(streams, width, count, rows);
    Vector::Map(rows, count * kernels::kBlock) *= 1.02;
  };
  EXPECT_FALSE(misfit_of(problem, kPaths, truth, too_wide).is_noise());
}

TEST(Scheme, SimulatedErrorFallsWithThoseSlopes) {
  for (const auto& [scheme, order, increments] : {std::tuple(Scheme::euler, 1, Increments::normal),
                                                  {Scheme::weak2, 2, Increments::normal},
                                                  {Scheme::euler, 1, Increments::discrete},
                                                  {Scheme::weak2, 2, Increments::discrete}}) {
    const auto error = [scheme = scheme, increments = increments](double dt) {
      Problem problem = rough_problem(scheme, dt);
      problem.simulation.increments = increments;
      const Sampler sampler(exploration_process(problem));
      return final_error(sample_moments(sampler.frame(), sampler.sum_paths(2'000'000, std::nullopt, {})),
                         problem);
    };
    EXPECT_NEAR(std::log2(error(0.5) / error(0.25)), order, 0.3);
  }
}

TEST(Scheme, MeanIsExactOnAStiffSystem) {
  Problem problem;
  problem.system = {matrix({{-1e6, 1e6}, {0, -1}}), matrix({{0}, {1}}), {}, {}, {}};
  problem.cost = {Matrix::Identity(2, 2), Matrix::Identity(1, 1), {}};
  problem.initial = {Distribution::fixed, {}, {}, Vector::Ones(2), {}};
  problem.exploration.sinusoids = 0;
  problem.simulation = {.dt = 0.1, .duration = 0.3};
  const Sampler sampler(exploration_process(checked(problem)));
  ASSERT_EQ(sampler.frame().time.size(), 4);
  EXPECT_EQ(sampler.frame().time(3), 3 * 0.1);
  EXPECT_NEAR(sampler.frame().reference(1, 3), std::exp(-0.3), 1e-10);
  EXPECT_NEAR(sampler.frame().reference(0, 3), std::exp(-0.3) / (1 - 1e-6), 1e-10);
}

TEST(Scheme, ProbeIsTheSumOfItsSinusoids) {
  std::mt19937_64 random(1);
  const Matrix frequencies = 50 * random_matrix(2, 300, random);
  const Matrix values = probe_values(frequencies, 0.7, 0.001, 1000);
  for (const Index k : {0, 1, 127, 128, 777, 1000}) {
    const Vector expected =
        0.7 * (frequencies * (0.001 * static_cast<double>(k))).array().sin().rowwise().sum();
    EXPECT_LT((values.col(k) - expected).norm(), 1e-11);
  }
}

// 1,301 steps of three channels are no power of two, and more than there are dimensions.
TEST(Scheme, TheBridgeGivesBrownianMotionBeyondItsDimensions) {
  Problem problem = rough_problem(Scheme::weak2, 1.0 / 1301);
  problem.simulation.sampling = Sampling::sobol;
  EXPECT_TRUE(misfit_of(problem, 2001, scheme_moments(exploration_process(problem))).is_noise());

  // Single increments, which the moments hardly feel: 83,000 of them, so 5 standard errors are 2.5% and 1.8%.
  problem.system = {matrix({{0}}), {}, {}, {}, matrix({{0.6, 0, 0.8}})};
  problem.cost = {};
  problem.initial = {};
  problem.exploration = {};
  const auto source = make_source(exploration_process(checked(problem, ProblemUse::simulation)));
  double squares = 0;
  double lagged = 0;
  for (const Matrix& x : collect_paths(*source, 64)) {
    const Vector steps = (x.rightCols(1301) - x.leftCols(1301)).transpose();
    squares += steps.squaredNorm() / 64;
    lagged += steps.head(1300).dot(steps.tail(1300)) / 64;
  }
  EXPECT_NEAR(squares, 1, 0.025);
  EXPECT_NEAR(lagged, 0, 0.018);
}

// Over 24 seeds, the ratio of mean squares is within 0.45 and 2.2 all but once in 500.
TEST(Scheme, SlowSobolPointsCutTheVarianceAndKnowTheirError) {
  Problem problem = paper_problem();
  problem.simulation.dt = 0.004;
  problem.simulation.duration = 4;
  problem.simulation.save_every = 100;
  const auto squares = [&](Sampling sampling, std::int64_t paths) {
    std::array<double, 4> sums{};
    problem.simulation.sampling = sampling;
    for (problem.simulation.seed = 1; problem.simulation.seed <= 24; ++problem.simulation.seed) {
      const Sampler sampler(exploration_process(problem));
      const Sums found = sampler.sum_paths(paths, std::nullopt, {});
      const Moments exact = scheme_moments(sampler.process());
      const Moments moments = sample_moments(sampler.frame(), found);
      sums[0] += (moments.mean - exact.mean).squaredNorm();
      sums[1] += mean_errors(sampler.frame(), found).squaredNorm();
      sums[2] += (moments.second - exact.second).squaredNorm();
      sums[3] += second_moment_errors(sampler.frame(), found).squaredNorm();
    }
    EXPECT_NEAR(std::log(sums[0] / sums[1]), 0, 0.8) << paths;
    EXPECT_NEAR(std::log(sums[2] / sums[3]), 0, 0.8) << paths;
    return sums[0];
  };
  EXPECT_GT(squares(Sampling::independent, 4096), 50 * squares(Sampling::sobol, 4096));
  squares(Sampling::sobol, 333);
}

}  // namespace
}  // namespace mflq::testing
