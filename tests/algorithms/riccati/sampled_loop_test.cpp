#include <cmath>
#include <numbers>

#include "algorithms/riccati/sampled_loop.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

bool is_stable(const Dynamics& plant, double gain, double step, Index delay) {
  return is_stable_when_sampled(plant, matrix({{gain}}), step, delay, 0);
}

// Levin and May (1976): x(k + 1) = x(k) - q x(k - d) is stable for 0 < q < 2 cos(d pi / (2d + 1)).
TEST(SampledLoop, AnIntegratorHasThePublishedLimitAtEveryDelay) {
  const Dynamics integrator = linear_dynamics(matrix({{0}}), matrix({{2}}));
  for (Index delay = 0; delay <= 10; ++delay) {
    const auto d = static_cast<double>(delay);
    const double limit = 2 * std::cos(d * std::numbers::pi / (2 * d + 1)) / (2 * 0.1);
    EXPECT_TRUE(is_stable(integrator, 0.99 * limit, 0.1, delay)) << delay;
    EXPECT_FALSE(is_stable(integrator, 1.01 * limit, 0.1, delay)) << delay;
  }
}

// With dx = u dt + u dw and a held u = -Kx, E x^2 is multiplied by (1 - Kh)^2 + K^2 h in each step.
TEST(SampledLoop, NoiseOnTheInputLowersTheLimit) {
  const Dynamics plant = with_channels(Variables(1, 1), matrix({{0, 1}}), {{matrix({{0, 1}})}});
  const double limit = 2 / (1 + 0.5);
  EXPECT_TRUE(is_stable(plant, 0.99 * limit, 0.5, 0));
  EXPECT_FALSE(is_stable(plant, 1.01 * limit, 0.5, 0));
}

// x(k + 1) = x(k) - q (x(k) + x(k - 1)) / 2 has roots whose product is q / 2.
TEST(SampledLoop, HalfASampleOfDelayHasItsOwnLimit) {
  const Dynamics integrator = linear_dynamics(matrix({{0}}), matrix({{1}}));
  EXPECT_TRUE(is_stable_when_sampled(integrator, matrix({{1.99}}), 1, 0.5, 0));
  EXPECT_FALSE(is_stable_when_sampled(integrator, matrix({{2.01}}), 1, 0.5, 0));
}

// The observed average of integrators is multiplied by 1 - (K + Ks) h in each step.
TEST(SampledLoop, AnObservedAverageIsUnderBothGains) {
  const Dynamics integrator = linear_dynamics(matrix({{0}}), matrix({{1}}));
  Gains gains;
  gains.K = matrix({{1}});
  for (const double Ks : {18.9, 19.1}) {
    gains.Ks = matrix({{Ks}});
    EXPECT_EQ(is_policy_stable_when_sampled(integrator, gains, true, 0.1, 0, 0), Ks < 19);
    EXPECT_TRUE(is_policy_stable_when_sampled(integrator, gains, false, 0.1, 0, 0));
  }
}

}  // namespace
}  // namespace mflq::testing
