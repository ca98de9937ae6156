#include "algorithms/riccati/sampled_loop.h"

#include <cmath>

#include "algorithms/riccati/lyapunov.h"

namespace mflq {

bool is_stable_when_sampled(const Dynamics& dynamics, const Matrix& K, double step, double delay,
                            double discount) {
  // For a loop with more states than this, the noise is too costly to include, and only the mean is tested.
  constexpr Index kLargestNoisyLoop = 60;
  const Dynamics plant = linear_part(dynamics);
  const Index n = K.cols();
  const Index m = K.rows();
  Matrix generator = Matrix::Zero(n + m, n + m);
  generator.topRows(n) = plant.F;
  const Matrix half = exponential((plant.discrete ? 0 : step / 2) * generator);

  // The loop's state is x followed by the inputs that are computed but not yet applied, the oldest last.
  const auto waiting = static_cast<Index>(std::ceil(delay));
  const Index size = n + m * waiting;
  const Matrix inputs = stacked(-K * selector(0, n, size), selector(n, size - n, size));
  const double newer_share = static_cast<double>(waiting) - delay;
  Matrix to_z = stacked(selector(0, n, size), (1 - newer_share) * inputs.bottomRows(m));
  if (newer_share > 0) to_z.bottomRows(m) += newer_share * inputs.middleRows(m * (waiting - 1), m);
  Matrix next(size, size);
  next.bottomRows(size - n) = inputs.topRows(size - n);
  const Matrix middle = half * to_z;
  next.topRows(n) = Matrix(half.topRows(n)) * middle;
  if (plant.discrete) next.topRows(n) += plant.F * middle;
  if (size > kLargestNoisyLoop) return spectral_radius(next) < std::exp(discount * step / 2);

  const Matrix after_noise = half.topLeftCorner(n, n);
  Dynamics loop = linear_dynamics(next - Matrix::Identity(size, size), Matrix(size, 0), [&](const Matrix& P) {
    return Matrix(step *
                  congruence(plant.noise_or_zero(congruence(P.topLeftCorner(n, n), after_noise)), middle));
  });
  loop.discrete = true;
  return policy_value(discounted(loop, discount * step), Matrix(0, size), Matrix::Identity(size, size))
      .has_value();
}

bool is_policy_stable_when_sampled(const Dynamics& dynamics, const Gains& gains, bool observed, double step,
                                   double delay, double discount) {
  return is_stable_when_sampled(dynamics, gains.K, step, delay, discount) &&
         (!observed || is_stable_when_sampled(mean_dynamics(dynamics, 0 * gains.K), gains.K + gains.Ks, step,
                                              delay, discount));
}

}  // namespace mflq
