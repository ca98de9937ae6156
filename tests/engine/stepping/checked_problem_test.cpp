#include "engine/stepping/checked_problem.h"

#include <numbers>

#include "engine/stepping/open_settings.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

/// Three states and two inputs, with only the required keys.
Problem bare_problem() {
  const Problem full = random_problem(3, 2, 0, 1);
  Problem problem;
  problem.system = {full.system.A, full.system.B, {}, {}, {}};
  problem.cost = {full.cost.Q, full.cost.R, {}};
  return problem;
}

TEST(CheckedProblem, FillsInTheDefaultsOfEachKindOfProblem) {
  Problem problem = bare_problem();
  const Exploration plain = checked(problem).exploration;
  EXPECT_TRUE(plain.automatic);
  EXPECT_EQ(plain.K0, matrix({{0, 0, 0}, {0, 0, 0}}));
  EXPECT_EQ(plain.max_frequency, 100);
  EXPECT_FALSE(plain.individual_amplitude.has_value());
  EXPECT_EQ(step_count(checked(problem).simulation), 10'900);

  problem.system.time = Time::discrete;
  problem.exploration.frequencies = matrix({{1, 2, 3}, {0.5, 1.5, 2.5}});
  const Problem discrete = checked(problem);
  EXPECT_EQ(discrete.simulation.dt, 1);
  EXPECT_EQ(discrete.simulation.duration, 200);
  EXPECT_EQ(discrete.exploration.max_frequency, std::numbers::pi);
  EXPECT_EQ(discrete.exploration.sinusoids, 3);

  problem = bare_problem();
  problem.system.A_mean = problem.system.A;
  const Problem interacting = checked(problem);
  EXPECT_EQ(interacting.simulation.paths, 120);  // three whole populations of 40
  EXPECT_EQ(interacting.exploration.individual_amplitude.value_or(0), 1);
  EXPECT_EQ(interacting.exploration.max_frequency, 5);
  problem.exploration.amplitude = 2;
  EXPECT_FALSE(checked(problem).exploration.individual_amplitude.has_value());

  problem = {};
  problem.system.A = matrix({{-1}});
  EXPECT_FALSE(checked(problem, ProblemUse::simulation).simulation.learning_data);
  EXPECT_THROW(checked(problem), InputError);
}

TEST(CheckedProblem, ASettingIsOpenUnlessItWasListedOrChanged) {
  Problem problem = bare_problem();
  problem.system.A_mean = problem.system.A;
  Problem filled = checked(problem);
  EXPECT_TRUE(is_open(filled, Tunable::max_frequency));
  fill(filled, Tunable::max_frequency, 7);
  EXPECT_EQ(filled.exploration.max_frequency, 7);
  filled.exploration.max_frequency = 8;
  fill(filled, Tunable::max_frequency, 9);
  EXPECT_EQ(filled.exploration.max_frequency, 8);

  problem.origins.given = {"exploration.max_frequency"};
  EXPECT_EQ(checked(problem).exploration.max_frequency, 100);
  EXPECT_EQ(checked(problem).exploration.individual_amplitude.value_or(0), 1);
}

TEST(CheckedProblem, EachRefusalNamesItsKeyAndItsReason) {
  const auto expect_refusal = [](const char* key, const char* reason, void (*spoil)(Problem&)) {
    Problem problem = bare_problem();
    spoil(problem);
    EXPECT_THAT(message_of<InputError>([&] { checked(problem); }),
                AllOf(::testing::StartsWith(key), HasSubstr(reason)));
  };
  expect_refusal("cost.R", "eigenvalue is -1", [](Problem& p) { p.cost.R = matrix({{1, 2}, {2, 1}}); });
  expect_refusal("exploration.K0", "2 by 3", [](Problem& p) { p.exploration.K0 = p.system.B; });
  expect_refusal("exploration.amplitude", "0 or more", [](Problem& p) { p.exploration.amplitude = -1; });
  expect_refusal("simulation.dt", "0.109 steps", [](Problem& p) { p.simulation.dt = 100; });
  expect_refusal("simulation.dt", "1.09e+13 steps", [](Problem& p) { p.simulation.dt = 1e-12; });
  expect_refusal("simulation.paths", "even",
                 [](Problem& p) { p.simulation = {.paths = 7, .sampling = Sampling::antithetic}; });
  expect_refusal("target.quantity", "no error",
                 [](Problem& p) { p.target.quantity = TargetQuantity::gains; });
  expect_refusal("target.quantity", "missing", [](Problem& p) { p.target.relative = 0.1; });
  expect_refusal("learning.delay", "at least -1", [](Problem& p) { p.learning.delay = -2; });
  expect_refusal("mean_field.paths", "at least 4", [](Problem& p) { p.mean_field.paths = 3; });
  expect_refusal("population.paths", "at least 16", [](Problem& p) { p.population.paths = 15; });
  expect_refusal("simulation.dt", "discrete time", [](Problem& p) {
    p.system.time = Time::discrete;
    p.simulation.dt = 0.5;
  });
  expect_refusal("simulation.sampling", "agents that interact", [](Problem& p) {
    p.system.A_mean = p.system.A;
    p.simulation.sampling = Sampling::sobol;
  });
}

}  // namespace
}  // namespace mflq::testing
