#include "algorithms/observer/predictor.h"

#include "algorithms/observer/sampled_plant.h"
#include "engine/support/linear_algebra.h"

namespace mflq {

Eigen::MatrixXcd Predictor::response(double frequency) const {
  const Eigen::VectorXcd sections = memory_response(memory, frequency);
  const Index signals = (theta.cols() - 1) / sections.size();
  Eigen::MatrixXcd sum = Eigen::MatrixXcd::Zero(theta.rows(), signals);
  for (Index column = 1; column < theta.cols(); ++column) {
    for (Index i = 0; i < theta.rows(); ++i)
      sum(i, (column - 1) % signals) += theta(i, column) * sections((column - 1) / signals);
  }
  return sum;
}

Predictor lengthened(const Predictor& predictor, LaguerreMemory memory) {
  const Index columns = predictor.theta.cols();
  const Index signals = (columns - 1) / (1 + predictor.memory.sections);
  return {memory, predictor.theta * selector(0, columns, 1 + signals * (1 + memory.sections)),
          predictor.noise};
}

Matrix outputs_noise(const Predictor& predictor, Index outputs) {
  Matrix noise = predictor.noise.topLeftCorner(outputs, outputs);
  noise.diagonal() = 1.01 * noise.diagonal().array() + 1e-14;
  return noise;
}

bool fits_clearly_better(const Matrix& noise, const Matrix& before, Index outputs, double rows,
                         Index coefficients) {
  const Vector gains = rows * (before.diagonal().cwiseQuotient(noise.diagonal()).head(outputs).array() - 1);
  return gains.maxCoeff() > 2 * static_cast<double>(coefficients) + 30;
}

Matrix error_sums(const Matrix& theta, const Matrix& gram) {
  return congruence(gram, stacked(-theta.transpose(), Matrix::Identity(theta.rows(), theta.rows())));
}

MemoryRegression::MemoryRegression(const Signals& signals, Matrix gram, double ridge)
    : signals_(signals), gram_(std::move(gram)), ridge_(ridge) {}

std::vector<Index> MemoryRegression::columns(Index sections, Index first, Index end) const {
  std::vector<Index> used(signals_.has_constant ? 1 : 0, 0);
  for (Index section = 0; section <= sections; ++section) {
    for (Index i = first; i < end; ++i) {
      if (signals_.is_used[i]) used.push_back(1 + section * signals_.layout.count() + i);
    }
  }
  return used;
}

Vector MemoryRegression::penalty(const std::vector<Index>& columns) const {
  // Just above the rounding of the sums.
  constexpr double kLeast = 1e-12;
  Vector added(columns.size());
  for (Index i = 0; i < added.size(); ++i) {
    const Index column = columns[i];
    const double noise =
        column == 0 ? 0 : ridge_ * signals_.survey.deviation((column - 1) % signals_.layout.count());
    added(i) = noise * noise * gram_(0, 0) + kLeast * (std::abs(gram_(column, column)) + gram_(0, 0));
  }
  return added;
}

Matrix MemoryRegression::normal_matrix(const std::vector<Index>& columns) const {
  Matrix normal = submatrix(gram_, columns, columns);
  normal.diagonal() += penalty(columns);
  return normal;
}

void MemoryRegression::fit_rows(Index first, Index count, const std::vector<Index>& columns, double more,
                                Matrix& theta) const {
  Matrix normal = normal_matrix(columns);
  normal.diagonal().array() += more;
  const Index targets = gram_.cols() - signals_.layout.measured();
  const Matrix solution =
      solve_regular(normal, submatrix(gram_, columns, index_range(targets + first, count)));
  for (Index i = 0; i < std::ssize(columns); ++i)
    theta.col(columns[i]).segment(first, count) = solution.row(i);
}

Predictor MemoryRegression::fit(LaguerreMemory memory, double rows) const {
  const SignalLayout& layout = signals_.layout;
  const Index regressors = regressor_count(layout, memory.sections);
  Predictor predictor{memory, Matrix::Zero(layout.measured(), regressors), {}};
  // No control reaches a disturbance, so its model must be stable. One that drifts is shrunk until it is.
  for (double shrink = 0; layout.disturbances > 0; shrink = std::max(4 * shrink, 1e-6 * gram_(0, 0))) {
    fit_rows(layout.outputs, layout.disturbances, columns(memory.sections, layout.outputs, layout.measured()),
             shrink, predictor.theta);
    if (!(shrink < gram_(0, 0)) || spectral_radius(disturbance_dynamics(predictor, layout)) < 1 - 1e-4) break;
  }
  const std::vector<Index> used = columns(memory.sections, 0, layout.count());
  fit_rows(0, layout.outputs, used, 0, predictor.theta);

  Matrix residual = Matrix::Zero(gram_.cols(), layout.measured());
  residual.topRows(regressors) = -predictor.theta.transpose();
  residual.bottomRows(layout.measured()).setIdentity();
  predictor.noise = symmetric_part(congruence(gram_, residual) +
                                   congruence(Matrix(penalty(used).asDiagonal()), rows_of(residual, used))) /
                    rows;
  predictor.noise.diagonal() = predictor.noise.diagonal().cwiseAbs();
  return predictor;
}

double MemoryRegression::share_of_penalty(const Predictor& fitted) const {
  const Index p = signals_.layout.outputs;
  const std::vector<Index> used = columns(fitted.memory.sections, 0, signals_.layout.count());
  const Vector added = Matrix(columns_of(fitted.theta.topRows(p), used).cwiseAbs2()) * penalty(used);
  return added.cwiseQuotient(gram_(0, 0) * fitted.noise.diagonal().head(p)).minCoeff();
}

}  // namespace mflq
