#include "algorithms/regression/fitted_dynamics.h"

#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

/// Separates the common noise from an agent's own. Write an agent's zeta as m + y, the population's average
/// plus a deviation. Let c(a, b) be E[e_a' P e_b] per unit time for the common noise of agents at a and b.
/// The residual e of one of N agents and the average residual eN share 1/N of that agent's own noise, so
///     cross = E[e' P eN] - E[e' P e] / N = (1 - 1/N) c(m, m) + (1 - 2/N) c(y, m) - c(y, y) / N
/// is free of own noise. This gives c(m, m) and c(y, m) for a symmetric P. For an antisymmetric P, E[e' P eN]
/// is c(y, m) itself. The result is the matrix of c, without c(y, y).
class CommonShare {
 public:
  CommonShare(NoiseMap regressed, const Variables& zeta, const Coupling& coupling)
      : regressed_(std::move(regressed)),
        share_(1 / coupling.agents),
        is_general_(coupling.common == CommonNoiseKind::general) {
    const auto pick = [&](Part part) { return selector(zeta.start(part), zeta.size(part), zeta.size()); };
    const Matrix no_state = 0 * pick(Part::state);
    const Matrix no_input = 0 * pick(Part::input);
    average_ =
        (is_general_ ? average_placement(pick(Part::mean_state), pick(Part::mean_input), pick(Part::one))
                     : average_placement(no_state, no_input, pick(Part::one)))
            .on(zeta);
    deviation_ = Matrix::Identity(zeta.size(), zeta.size()) - average_;
  }

  Matrix operator()(const Matrix& P) const {
    const Matrix symmetric = symmetric_part(P);
    const Matrix cross = with_average(symmetric) - share_ * regressed_(block_diagonal(symmetric, 0 * P));
    Matrix form = congruence(cross, average_) / (1 - share_);
    if (!is_general_) return form;
    const Matrix even = between(deviation_, cross, average_) * (2 / (1 - 2 * share_));
    const Matrix odd = 2 * between(deviation_, with_average(P - symmetric), average_);
    return form + even + odd + Matrix((even - odd).transpose());
  }

 private:
  /// The form of E[e' P eN], for an agent's residual e and the average's eN.
  [[nodiscard]] Matrix with_average(const Matrix& P) const {
    return regressed_(symmetric_part(stacked(side_by_side(0 * P, P), Matrix::Zero(P.rows(), 2 * P.rows()))));
  }

  NoiseMap regressed_;
  double share_;
  bool is_general_;
  Matrix average_;  // the projections of zeta onto m and onto y
  Matrix deviation_;
};

/// Stores a noise map as one matrix on the entries of P, which for few states is several times as fast.
NoiseMap tabulated(const NoiseMap& map, Index states, Index size) {
  constexpr Index kFewStates = 5;
  if (states > kFewStates) return map;
  Matrix table(size * size, states * states);
  for (Index entry = 0; entry < table.cols(); ++entry)
    table.col(entry) = map(Vector(Vector::Unit(table.cols(), entry)).reshaped(states, states)).reshaped();
  return [table, size](const Matrix& P) {
    return Matrix(Vector(table * Vector(P.reshaped())).reshaped(size, size));
  };
}

}  // namespace

Dynamics fitted_dynamics(const Experiment& experiment, const Pilot& pilot, const Matrix& drift,
                         const Matrix& diffusion) {
  Matrix basis = pilot.basis;
  const Vector at_centre = basis * pilot.centre;
  // A fit without a constant that counts from a rest point has one when it counts from zero.
  if (!pilot.variables.has(Part::one) && !pilot.centre.isZero(0)) basis = side_by_side(basis, 0 * at_centre);
  const bool has_one = pilot.variables.has(Part::one) || basis.cols() > basis.rows();
  if (has_one) basis.rightCols(1) -= at_centre;
  const auto [zeta, order] = regressors_as_zeta(experiment, has_one);
  basis = basis * order;
  const NoiseMap regressed = [products = Matrix(diffusion.leftCols(diffusion.cols() - 1).transpose()),
                              basis](const Matrix& P) {
    return congruence(form_matrix(products * form_coefficients(P)), basis);
  };
  Dynamics dynamics{zeta, Matrix(drift.topRows(experiment.states)) * basis, regressed};
  dynamics.discrete = experiment.discrete;
  if (!experiment.coupling.interacts()) return dynamics;
  dynamics.noise =
      tabulated([regressed](const Matrix& P) { return regressed(block_diagonal(symmetric_part(P), 0 * P)); },
                experiment.states, zeta.size());
  if (experiment.coupling.common != CommonNoiseKind::none)
    dynamics.common_noise =
        tabulated(CommonShare(regressed, zeta, experiment.coupling), experiment.states, zeta.size());
  return dynamics;
}

}  // namespace mflq
