#include "algorithms/quadratic_model.h"

#include "engine/linear_algebra.h"

namespace mflq {

Matrix QuadraticModel::noise_or_zero(const Matrix& P) const {
  const Index d = B.rows() + B.cols();
  return noise ? noise(P) : Matrix(Matrix::Zero(d, d));
}

QuadraticModel quadratic_model(const System& system) {
  std::vector<Matrix> channels;
  for (std::size_t j = 0; j < system.C.size(); ++j) {
    Matrix channel = side_by_side(system.C[j], system.D[j]);
    if (!channel.isZero(0)) channels.push_back(std::move(channel));
  }
  if (channels.empty()) return {system.A, system.B, {}};
  return {system.A, system.B, [channels](const Matrix& P) {
            Matrix sum = congruence(P, channels.front());
            for (std::size_t j = 1; j < channels.size(); ++j) sum += congruence(P, channels[j]);
            return symmetric_part(sum);
          }};
}

QuadraticModel discounted(QuadraticModel model, double discount) {
  model.A.diagonal().array() -= discount / 2;
  return model;
}

QuadraticModel rescaled(const QuadraticModel& model, const Vector& d) {
  const Vector inverse = d.cwiseInverse();
  QuadraticModel scaled{similar(model.A, d), inverse.asDiagonal() * model.B, {}};
  if (!model.noise) return scaled;
  Vector of_z = Vector::Ones(d.size() + model.B.cols());
  of_z.head(d.size()) = d;
  scaled.noise = [noise = model.noise, inverse, of_z](const Matrix& P) {
    return Matrix(of_z.asDiagonal() * noise(inverse.asDiagonal() * P * inverse.asDiagonal()) *
                  of_z.asDiagonal());
  };
  return scaled;
}

Matrix coupling_weight(const Cost& cost) {
  return symmetric_part(2 * Matrix(cost.Q * cost.Gamma) - congruence(cost.Q, cost.Gamma));
}

}  // namespace mflq
