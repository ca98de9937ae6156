#include "engine/stepping/scheme_moments.h"

#include "engine/stepping/step_table.h"
#include "engine/support/linear_algebra.h"

namespace mflq {

Moments scheme_moments(const Process& process, const Monitor& monitor) {
  const StepTable table(process);
  const kernels::StepRule rule = table.rule();
  const Index n = rule.states;
  const Index d = n + process.inputs();
  std::vector<Matrix> transposed;
  for (Index i = 0; i <= 2 * rule.channels; ++i)
    transposed.emplace_back(Matrix::Map(rule.matrices + i * n * n, n, n));
  const Matrix additive = Matrix::Map(rule.matrices + std::ssize(transposed) * n * n, n, rule.additive);
  const Matrix additive_covariance = outer_products(additive, additive);
  const Matrix closing = closing_map(process.gain);
  const Matrix closing_transposed = closing.transpose();

  Vector mean = initial_mean(process.initial);
  Matrix covariance = initial_covariance(process.initial);
  Moments moments{Matrix(d, process.saved_times()), Matrix(d * d, process.saved_times())};
  for (Index k = 0;; ++k) {
    monitor.throw_if_interrupted();
    if (k % process.save_every == 0) {
      Vector z = closing * mean;
      z.tail(process.inputs()) += process.feedforward.col(k);
      const Matrix second = congruence(covariance, closing_transposed) + outer_products(z, z);
      moments.mean.col(k / process.save_every) = z;
      moments.second.col(k / process.save_every) = second.reshaped();
    }
    if (k == process.steps()) return moments;
    const auto affine = [&](Index j) {
      return Vector(transposed[j].transpose() * mean + Vector::Map(table.offsets(k) + j * n, n));
    };
    Matrix noise = additive_covariance;
    for (Index j = 1; j <= rule.channels; ++j) {
      const Vector g = affine(j);
      noise += congruence(covariance, transposed[j]) + outer_products(g, g);
    }
    covariance = congruence(covariance, transposed[0]) + noise;
    // The I_ij of kernels::StepRule are uncorrelated, each with variance 2.
    for (Index j = 1; rule.second_order && j <= rule.channels; ++j)
      covariance += 2 * congruence(noise, transposed[rule.channels + j]);
    mean = affine(0);
  }
}

}  // namespace mflq
