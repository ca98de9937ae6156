#include "engine/model/validation.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <cmath>
#include <string_view>

#include "engine/model/requirements.h"
#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

// Far above any rounding, and far below any slip of the pen.
constexpr double kRoundOff = 1e-10;

bool is_zero(const Matrix& M) { return (M.array() == 0).all(); }

void require_state_matrix(const std::string& key, const Matrix& M, Index n) {
  require_matrix(key, M, n, n, "one row and one column for each state");
}

void fill_state_vector(const std::string& key, Vector& v, Index n, double fallback) {
  if (v.size() == 0) v = Vector::Constant(n, fallback);
  if (v.size() != n)
    reject(key, fmt::format("has {} entries, but it needs {}: one for each state.", v.size(), n));
  require_finite(key, v);
}

void symmetrize(const std::string& key, Matrix& M) {
  const double noise = 1e-14 * M.cwiseAbs().maxCoeff();
  for (Index i = 0; i < M.rows(); ++i) {
    for (Index j = 0; j < i; ++j) {
      const double size =
          std::max(std::sqrt(std::abs(M(i, i))) * std::sqrt(std::abs(M(j, j))), std::abs(M(i, j)));
      if (std::abs(M(i, j) - M(j, i)) <= kRoundOff * size + noise) continue;
      reject(key, fmt::format("is not symmetric: row {0}, column {1} is {2}, but row {1}, column {0} is {3}. "
                              "Make the two equal.",
                              j + 1, i + 1, M(j, i), M(i, j)));
    }
  }
  M = symmetric_part(M);
}

}  // namespace

System checked(System system, ProblemUse use) {
  const Index n = system.A.rows();
  const Index m = system.B.size() > 0 ? system.B.cols() : 0;
  if (system.A.size() == 0) reject("system.A", "is missing. Give the n by n drift matrix in [system].");
  require_state_matrix("system.A", system.A, n);
  if (m == 0) {
    if (use == ProblemUse::control || !std::ranges::all_of(system.D, is_zero))
      reject("system.B", "is missing. Give the n by m input matrix in [system].");
    system.B.resize(n, 0);
    for (Matrix& D : system.D) D.resize(n, 0);
  }
  if (system.B.rows() != n) {
    reject("system.B", fmt::format("has {} rows, but system.A is {} by {}. B needs one row for each state.",
                                   system.B.rows(), n, n));
  }
  require_finite("system.B", system.B);
  if (system.C.empty()) system.C.assign(system.D.size(), Matrix::Zero(n, n));
  if (system.D.empty()) system.D.assign(system.C.size(), Matrix::Zero(n, m));
  // One zero serves all channels.
  if (system.C.size() == 1 && is_zero(system.C.front()))
    system.C.resize(system.D.size(), Matrix(system.C.front()));
  if (system.D.size() == 1 && is_zero(system.D.front()))
    system.D.resize(system.C.size(), Matrix(system.D.front()));
  if (system.C.size() != system.D.size()) {
    reject("system.D",
           fmt::format("has {} matrices, but system.C has {}. Give one of each for every channel.",
                       system.D.size(), system.C.size()));
  }
  for (const Matrix& C : system.C) require_state_matrix("system.C", C, n);
  for (const Matrix& D : system.D) require_matrix("system.D", D, n, m, "the shape of system.B");
  if (system.Sigma.size() == 0) system.Sigma = Matrix(n, 0);
  require_matrix("system.Sigma", system.Sigma, n, system.Sigma.cols(), "one row for each state");
  return system;
}

Cost checked(Cost cost, Index states, Index inputs) {
  if (cost.Q.size() == 0) reject("cost.Q", "is missing. Give the state weight in [cost].");
  if (cost.R.size() == 0) reject("cost.R", "is missing. Give the input weight in [cost].");
  if (cost.Gamma.size() == 0) cost.Gamma = Matrix::Zero(states, states);
  require_state_matrix("cost.Q", cost.Q, states);
  require_matrix("cost.R", cost.R, inputs, inputs, "one row and one column for each input");
  require_state_matrix("cost.Gamma", cost.Gamma, states);
  symmetrize("cost.Q", cost.Q);
  symmetrize("cost.R", cost.R);
  if (!is_positive_definite(cost.R) || scaled_eigenvalues(cost.R)(0) < 1e-15) {
    reject("cost.R", fmt::format("is not positive definite: its smallest eigenvalue is {:.3g}. Every input "
                                 "must have a positive cost.",
                                 symmetric_eigen(cost.R).values(0)));
  }
  require_non_negative("cost.discount", cost.discount);
  return cost;
}

Initial checked(Initial initial, Index states) {
  const auto forbid = [](const std::string& key, Index size, std::string_view users) {
    if (size > 0)
      reject(key, fmt::format("applies only when initial.distribution is {}. Change one of them.", users));
  };
  if (initial.distribution != Distribution::normal) {
    forbid("initial.covariance", initial.covariance.size(), R"("normal")");
  }
  if (initial.distribution == Distribution::uniform) {
    forbid("initial.mean", initial.mean.size(), R"("normal" or "fixed")");
    fill_state_vector("initial.low", initial.low, states, 0);
    fill_state_vector("initial.high", initial.high, states, 1);
    if ((initial.high - initial.low).minCoeff() < 0) {
      reject("initial.high", "has an entry below that of initial.low. Swap the two.");
    }
    return initial;
  }
  forbid("initial.low", initial.low.size(), R"("uniform")");
  forbid("initial.high", initial.high.size(), R"("uniform")");
  fill_state_vector("initial.mean", initial.mean, states, 0);
  if (initial.distribution == Distribution::normal) {
    if (initial.covariance.size() == 0) initial.covariance = Matrix::Identity(states, states);
    require_state_matrix("initial.covariance", initial.covariance, states);
    symmetrize("initial.covariance", initial.covariance);
    if (scaled_eigenvalues(initial.covariance)(0) < -kRoundOff) {
      reject("initial.covariance", "has a negative eigenvalue. A covariance must be positive semidefinite.");
    }
  }
  return initial;
}

}  // namespace mflq
