#include "algorithms/policy/mean_path.h"
#include "engine/model/validation.h"
#include "engine/support/linear_algebra.h"
#include "engine/support/time_grid.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

/// A schedule for two states, from [K Ks k] as a function of time.
Schedule schedule_from(const std::vector<double>& times, const std::function<Matrix(double)>& gains) {
  Schedule schedule{Vector(times.size()), {}, {}, {}};
  for (Index i = 0; i < schedule.time.size(); ++i) {
    const Matrix all = gains(schedule.time(i) = times[i]);
    schedule.K.push_back(columns_of(all, {0, 1}));
    schedule.Ks.push_back(columns_of(all, {2, 3}));
    schedule.k.emplace_back(columns_of(all, {4}));
  }
  return schedule;
}

TEST(GainSchedule, IsExactForAQuinticAndHoldsEachStepInDiscreteTime) {
  std::mt19937_64 random(1);
  std::array<Matrix, 6> coefficients;
  for (Matrix& coefficient : coefficients) coefficient = random_matrix(3, 5, random);
  const auto quintic = [&](double t) {
    Matrix sum = Matrix::Zero(3, 5);
    for (const Matrix& coefficient : coefficients) sum = t * sum + coefficient;
    return sum;
  };
  Estimates gains;
  gains.schedule = schedule_from({0, 0.1, 0.35, 0.5, 0.9, 1, 1.3, 1.7, 2}, quintic);
  for (const double t : {0.0, 0.04, 0.5, 0.77, 1.2, 1.95, 2.0})
    EXPECT_LT(relative_error(gains_at(gains, t), quintic(t)), 1e-12) << t;
  EXPECT_EQ(gains_at(gains, -1), quintic(0));
  EXPECT_EQ(gains_at(gains, 3), quintic(2));

  gains.discrete = true;
  gains.schedule = schedule_from({0, 1, 2, 3}, quintic);
  for (const double t : {0.0, 0.5, 1.0, 2.99, 3.5})
    EXPECT_EQ(gains_at(gains, t), quintic(std::floor(t))) << t;
}

TEST(GainSchedule, WithoutOneTheGainsAreConstantAndAnEmptyConstantTermIsZero) {
  Estimates gains;
  gains.K = matrix({{1, 2}, {3, 4}});
  gains.Ks = matrix({{5, 6}, {7, 8}});
  EXPECT_EQ(gains_at(gains, 7), matrix({{1, 2, 5, 6, 0}, {3, 4, 7, 8, 0}}));
}

/// Random gains for two states and three inputs, and a plant whose average y moves under them by
/// M (y - rest), with M = V diag(rates) V^-1. In discrete time that is the next y - rest.
struct KnownMeanField {
  bool discrete;
  Matrix rest;
  std::mt19937_64 random{1};
  Vector rates = matrix({{0.4}, {-0.9}});
  Matrix V = random_matrix(2, 2, random);
  Matrix M = with_eigenvalues(rates(0), rates(1));
  Matrix start = random_matrix(2, 1, random);
  Estimates estimates = draw_estimates();

  [[nodiscard]] Matrix with_eigenvalues(double first, double second) const {
    return Matrix(V * matrix({{first, 0}, {0, second}})) * inverse(V);
  }

  Estimates draw_estimates() {
    Estimates drawn;
    drawn.discrete = discrete;
    for (Matrix* gain : {&drawn.K, &drawn.Ks}) *gain = random_matrix(3, 2, random);
    for (Matrix* input : {&drawn.B, &drawn.B_mean}) *input = random_matrix(2, 3, random);
    drawn.A_mean = random_matrix(2, 2, random);
    const Matrix B = drawn.B + drawn.B_mean;
    drawn.A = M - drawn.A_mean;
    drawn.A += Matrix(B * Matrix(drawn.K + drawn.Ks));
    if (rest.norm() == 0) return drawn;
    const Matrix k = random_matrix(3, 1, random);
    Matrix offset = Matrix(B * k) - Matrix(M * rest);
    if (discrete) offset += rest;
    drawn.k = k;
    drawn.offset = offset;
    return drawn;
  }

  [[nodiscard]] Matrix mean(double t) const {
    const auto growth = [&](Index i) { return discrete ? std::pow(rates(i), t) : std::exp(rates(i) * t); };
    return rest + Matrix(with_eigenvalues(growth(0), growth(1)) * Matrix(start - rest));
  }

  /// Of the Ornstein-Uhlenbeck process with the noise Sigma dv, or of its like in discrete time.
  [[nodiscard]] Matrix covariance(const Matrix& Sigma, double t) const {
    const Matrix modal_noise = solve_regular(V, Sigma).transpose();
    Matrix modal = inner_products(modal_noise, modal_noise);
    for (Index i = 0; i < 2; ++i) {
      for (Index j = 0; j < 2; ++j) {
        const double rate = discrete ? rates(i) * rates(j) : rates(i) + rates(j);
        modal(i, j) *= discrete ? (1 - std::pow(rate, t)) / (1 - rate) : std::expm1(rate * t) / rate;
      }
    }
    return congruence(modal, V.transpose());
  }
};

TEST(MeanPath, MatchesTheClosedFormInBothKindsOfTimeWithAndWithoutAConstant) {
  for (const bool discrete : {false, true}) {
    for (const Matrix& rest : {matrix({{0}, {0}}), matrix({{1.5}, {-2}})}) {
      const KnownMeanField known{discrete, rest};
      const Vector time = time_grid(6, 3, discrete ? 1 : 0.1);
      const Matrix path = mean_path(policy_of(known.estimates, known.start), time);
      for (Index k = 0; k < time.size(); ++k)
        EXPECT_LT(relative_error(columns_of(path, {k}), known.mean(time(k))), 1e-11) << discrete << ' ' << k;
    }
  }
}

// Gains that make the drift (1 + t) times as strong give the same path on the clock t + t^2 / 2.
TEST(MeanPath, FollowsASchedule) {
  KnownMeanField known{false, matrix({{1.5}, {-2}})};
  Estimates& estimates = known.estimates;
  const Matrix B = estimates.B + estimates.B_mean;
  const Matrix drift =
      side_by_side(side_by_side(Matrix::Zero(2, 2), known.M), -1 * Matrix(known.M * known.rest));
  const Matrix slope = least_squares(B, drift).solution;
  const Matrix first = gains_at(estimates, 0);
  estimates.schedule = schedule_from({0, 1, 2}, [&](double t) { return Matrix(first + -t * slope); });
  const Vector time = time_grid(5, 1, 0.5);
  const Matrix path = mean_path(policy_of(estimates, known.start), time);
  for (Index k = 0; k < time.size(); ++k)
    EXPECT_LT(relative_error(columns_of(path, {k}), known.mean(time(k) + time(k) * time(k) / 2)), 1e-10) << k;
}

TEST(MeanPath, SpreadIsThatOfAnOrnsteinUhlenbeckProcessUnderTheCommonNoiseAlone) {
  for (const bool discrete : {false, true}) {
    KnownMeanField known{discrete, matrix({{1.5}, {-2}})};
    const Estimates& estimates = known.estimates;
    System system{
        estimates.A,      estimates.B,     {}, {}, random_matrix(2, 2, known.random), estimates.A_mean,
        estimates.B_mean, estimates.offset};
    system.time = discrete ? Time::discrete : Time::continuous;
    system.common_noise.Sigma = random_matrix(2, 3, known.random);
    const Vector time = time_grid(6, 3, discrete ? 1 : 0.1);
    const Matrix spread = mean_spread(policy_of(estimates, known.start, true),
                                      dynamics_of(checked(system, ProblemUse::control)), time);
    for (Index k = 0; k < time.size(); ++k) {
      const Matrix exact = known.covariance(system.common_noise.Sigma, time(k));
      // In continuous time the variance is integrated by the midpoint rule, in 400 steps.
      for (Index i = 0; i < 2; ++i)
        EXPECT_NEAR(spread(i, k) * spread(i, k), exact(i, i), (discrete ? 1e-11 : 1e-5) * exact(i, i)) << k;
    }
  }
}

}  // namespace
}  // namespace mflq::testing
