#include "engine/model/dynamics.h"

#include <algorithm>
#include <cmath>

#include "engine/support/linear_algebra.h"

namespace mflq {

Matrix Dynamics::closed_loop(const Matrix& K) const { return A() - Matrix(B() * K); }

Matrix Dynamics::noise_or_zero(const Matrix& P) const {
  return noise ? noise(P) : Matrix(Matrix::Zero(F.cols(), F.cols()));
}

Matrix Dynamics::second_order(const Matrix& P) const {
  return discrete ? Matrix(symmetric_part(congruence(P, F)) + noise_or_zero(P)) : noise_or_zero(P);
}

bool Dynamics::has_additive_noise() const {
  const auto one = variables[Part::one];
  return !noise_or_zero(Matrix::Identity(F.rows(), F.rows()))(one, one).isZero(0);
}

bool Dynamics::has_offsets() const {
  const auto has_constant = [&](const Matrix& M) {
    return !Matrix(M(Eigen::indexing::all, variables[Part::one])).isZero(0);
  };
  return has_constant(F) || std::ranges::any_of(channels, [&](const NoiseChannel& channel) {
           return !channel.additive && has_constant(channel.G);
         });
}

Dynamics with_channels(Variables variables, Matrix F, std::vector<NoiseChannel> channels) {
  const auto map_of = [&](bool common_only) -> NoiseMap {
    std::vector<Matrix> active;
    for (const NoiseChannel& channel : channels) {
      if (!channel.G.isZero(0) && (channel.common || !common_only)) active.push_back(channel.G);
    }
    if (active.empty()) return {};
    return [active, common_only](const Matrix& P) {
      Matrix sum = congruence(P, active.front());
      for (std::size_t j = 1; j < active.size(); ++j) sum += congruence(P, active[j]);
      return common_only ? sum : symmetric_part(sum);
    };
  };
  return {std::move(variables), std::move(F), map_of(false), channels, map_of(true)};
}

Dynamics linear_dynamics(const Matrix& A, const Matrix& B, NoiseMap noise) {
  return {{A.rows(), B.cols()}, side_by_side(A, B), std::move(noise)};
}

Dynamics linear_part(const Dynamics& dynamics) {
  const Variables z(dynamics.variables.states(), dynamics.variables.inputs());
  const Index d = z.size();
  if (d == dynamics.F.cols()) return dynamics;
  std::vector<NoiseChannel> channels;
  for (const NoiseChannel& channel : dynamics.channels) {
    if (!channel.additive) channels.push_back({channel.G.leftCols(d)});
  }
  Dynamics linear = with_channels(z, dynamics.F.leftCols(d), std::move(channels));
  if (dynamics.noise && dynamics.channels.empty())
    linear.noise = [noise = dynamics.noise, d](const Matrix& P) {
      return Matrix(noise(P).topLeftCorner(d, d));
    };
  linear.discrete = dynamics.discrete;
  return linear;
}

Dynamics discounted(Dynamics dynamics, double discount) {
  if (!dynamics.discrete) {
    dynamics.F.diagonal().array() -= discount / 2;
    return dynamics;
  }
  Matrix change = std::exp(-discount / 2) * dynamics.F;
  change.diagonal().array() += std::expm1(-discount / 2);
  Dynamics damped{dynamics.variables, change};
  damped.discrete = true;
  if (dynamics.noise) {
    damped.noise = [noise = dynamics.noise, factor = std::exp(-discount)](const Matrix& P) {
      return Matrix(factor * noise(P));
    };
  }
  return damped;
}

Dynamics mean_dynamics(const Dynamics& dynamics, const Matrix& K) {
  const Index n = K.cols();
  const Index d = n + K.rows();
  const Matrix x = selector(0, n, d);
  const Matrix to_zeta = average_placement(x, selector(n, K.rows(), d) - Matrix(K * x), Matrix::Zero(1, d))
                             .on(dynamics.variables);
  Dynamics mean{{n, K.rows()}, dynamics.F * to_zeta};
  mean.discrete = dynamics.discrete;
  if (dynamics.common_noise) {
    mean.noise = [common = dynamics.common_noise, to_zeta](const Matrix& P) {
      return symmetric_part(congruence(common(P), to_zeta));
    };
  }
  return mean;
}

Dynamics rescaled(const Dynamics& dynamics, const Vector& d) {
  const Dynamics linear = linear_part(dynamics);
  const Vector inverse = d.cwiseInverse();
  Dynamics scaled = linear_dynamics(similar(linear.A(), d), scale_rows(inverse, linear.B()));
  scaled.discrete = linear.discrete;
  if (!linear.noise) return scaled;
  Vector of_z = Vector::Ones(linear.F.cols());
  of_z.head(d.size()) = d;
  scaled.noise = [noise = linear.noise, inverse, of_z](const Matrix& P) {
    return scale_both(of_z, noise(scale_both(inverse, P, inverse)), of_z);
  };
  return scaled;
}

}  // namespace mflq
