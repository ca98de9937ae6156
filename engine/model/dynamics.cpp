#include "engine/model/dynamics.h"

#include "engine/support/linear_algebra.h"

namespace mflq {

Matrix Dynamics::noise_or_zero(const Matrix& P) const {
  return noise ? noise(P) : Matrix(Matrix::Zero(F.cols(), F.cols()));
}

bool Dynamics::has_additive_noise() const {
  const auto one = variables[Block::one];
  return !noise_or_zero(Matrix::Identity(F.rows(), F.rows()))(one, one).isZero(0);
}

Dynamics with_channels(Variables variables, Matrix F, std::vector<NoiseChannel> channels) {
  std::vector<Matrix> active;
  for (const NoiseChannel& channel : channels) {
    if (!channel.G.isZero(0)) active.push_back(channel.G);
  }
  NoiseMap noise;
  if (!active.empty()) {
    noise = [active](const Matrix& P) {
      Matrix sum = congruence(P, active.front());
      for (std::size_t j = 1; j < active.size(); ++j) sum += congruence(P, active[j]);
      return symmetric_part(sum);
    };
  }
  return {std::move(variables), std::move(F), std::move(noise), std::move(channels)};
}

Dynamics linear_dynamics(const Matrix& A, const Matrix& B, NoiseMap noise) {
  return {{A.rows(), B.cols()}, side_by_side(A, B), std::move(noise)};
}

Dynamics linear_part(const Dynamics& dynamics) {
  const Variables z(dynamics.variables.states(), dynamics.variables.inputs());
  const Index d = z.size();
  if (d == dynamics.F.cols()) return dynamics;
  if (dynamics.noise && dynamics.channels.empty()) {
    return {z, dynamics.F.leftCols(d),
            [noise = dynamics.noise, d](const Matrix& P) { return Matrix(noise(P).topLeftCorner(d, d)); }};
  }
  std::vector<NoiseChannel> channels;
  for (const NoiseChannel& channel : dynamics.channels) {
    if (!channel.additive) channels.push_back({channel.G.leftCols(d)});
  }
  return with_channels(z, dynamics.F.leftCols(d), std::move(channels));
}

Dynamics discounted(Dynamics dynamics, double discount) {
  dynamics.F.diagonal().array() -= discount / 2;
  return dynamics;
}

Dynamics rescaled(const Dynamics& dynamics, const Vector& d) {
  const Dynamics linear = linear_part(dynamics);
  const Vector inverse = d.cwiseInverse();
  Dynamics scaled = linear_dynamics(similar(linear.A(), d), inverse.asDiagonal() * linear.B());
  if (!linear.noise) return scaled;
  Vector of_z = Vector::Ones(linear.F.cols());
  of_z.head(d.size()) = d;
  scaled.noise = [noise = linear.noise, inverse, of_z](const Matrix& P) {
    return Matrix(of_z.asDiagonal() * noise(inverse.asDiagonal() * P * inverse.asDiagonal()) *
                  of_z.asDiagonal());
  };
  return scaled;
}

}  // namespace mflq
