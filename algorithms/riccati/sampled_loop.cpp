#include "algorithms/riccati/sampled_loop.h"

#include <cmath>

#include "algorithms/riccati/lyapunov.h"

namespace mflq {

bool is_stable_when_sampled(const Dynamics& dynamics, const Matrix& K, double step, Index delay,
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
  const Index size = n + m * delay;
  Matrix to_z = Matrix::Identity(n + m, size);
  to_z.bottomRows(m).setZero();
  Matrix next = Matrix::Zero(size, size);
  if (delay == 0) {
    to_z.bottomRows(m) = -K;
  } else {
    to_z.bottomRightCorner(m, m).setIdentity();
    next.block(n, 0, m, n) = -K;
    next.block(n + m, n, size - n - m, size - n - m).setIdentity();
  }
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

}  // namespace mflq
