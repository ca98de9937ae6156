#include "algorithms/riccati/hidden_modes.h"

#include "algorithms/riccati/lyapunov.h"

namespace mflq {

bool is_detectable(const Dynamics& dynamics, const Matrix& Q, double discount) {
  constexpr double kNegligible = 1e-11;  // relative threshold for null spaces, to allow for rounding
  constexpr double kLeastDecay = 1e-13;  // a mode must decay by more than the rounding of A
  const Index n = Q.rows();
  const Vector d = balancing_scale(dynamics.A(), Matrix::Zero(n, n), Q);
  std::vector<Matrix> maps{similar(dynamics.A(), d)};
  for (const NoiseChannel& channel : dynamics.channels) maps.push_back(similar(channel.G.leftCols(n), d));
  const Vector scale = unit_diagonal_scale(Q);
  Matrix seen = scale_both(scale, Q, d);
  for (Index row = 0; row < n; ++row) seen.row(row).normalize();
  Matrix unseen = null_space(seen, kNegligible);
  for (Index before = n + 1; unseen.cols() > 0 && unseen.cols() < before;) {
    before = unseen.cols();
    for (const Matrix& map : maps) {
      if (unseen.cols() == 0) break;
      const Matrix image = map * unseen;
      unseen = unseen * null_space(image - unseen * inner_products(unseen, image), kNegligible * map.norm());
    }
  }
  if (unseen.cols() == 0) return true;
  const Index hidden = unseen.cols();
  std::vector<NoiseChannel> channels;
  for (std::size_t j = 1; j < maps.size(); ++j) channels.push_back({congruence(maps[j], unseen)});
  Dynamics unpunished = with_channels({hidden, 0}, congruence(maps.front(), unseen), channels);
  unpunished.discrete = dynamics.discrete;
  unpunished = discounted(unpunished, discount);
  return ClosedLoop(unpunished, Matrix(0, hidden)).is_stable(-kLeastDecay * maps.front().norm());
}

// The modes of A that B does not reach are the modes of A' that the weight B B' does not see.
bool has_unreachable_mode(const Dynamics& dynamics) {
  const Index n = dynamics.variables.states();
  Dynamics dual = linear_dynamics(dynamics.A().transpose(), Matrix(n, 0));
  dual.discrete = dynamics.discrete;
  const Matrix B =
      scale_columns(dynamics.B(), unit_diagonal_scale(inner_products(dynamics.B(), dynamics.B())));
  return !is_detectable(dual, outer_products(B, B), 0);
}

}  // namespace mflq
