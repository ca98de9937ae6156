#include "engine/model/validation.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>
#include <tuple>
#include <utility>

#include "engine/model/names.h"
#include "engine/model/requirements.h"
#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

// A relative tolerance that accepts rounding errors, but not a mistyped entry.
constexpr double kRoundOff = 1e-10;
constexpr std::string_view kStateRule = "one row and one column for each state";
constexpr std::string_view kInputRule = "one row and one column for each input";

bool is_zero(const Matrix& M) { return (M.array() == 0).all(); }

void require_state_matrix(const std::string& key, const Matrix& M, Index n) {
  require_matrix(key, M, n, n, kStateRule);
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

/// Checks a matrix that may be left out. A single zero given for a larger matrix counts as left out.
void check_optional(const std::string& key, Matrix& M, Index rows, Index cols, std::string_view rule) {
  if (M.size() == 1 && is_zero(M) && rows * cols != 1) M = Matrix();
  if (M.size() > 0) require_matrix(key, M, rows, cols, rule);
}

void check_weight(const std::string& key, Matrix& M, Index order, std::string_view rule) {
  check_optional(key, M, order, order, rule);
  if (M.size() > 0) symmetrize(key, M);
}

void check_optional(const std::string& key, Vector& v, Index n) {
  if (v.size() > 0) fill_state_vector(key, v, n, 0);
}

/// Afterwards C and D have a matrix for each channel. Each other list has an entry for each channel, or none.
template <class Noise>
void check_channels(const std::string& section, Noise& noise, Index n, Index m) {
  const std::array lists{std::tuple(".C", &noise.C, n), std::tuple(".D", &noise.D, m),
                         std::tuple(".C_mean", &noise.C_mean, n), std::tuple(".D_mean", &noise.D_mean, m)};
  std::size_t channels = noise.noise_offset.size();
  std::string longest = ".noise_offset";
  for (const auto& [name, list, columns] : lists) {
    if (list->size() > channels) std::tie(channels, longest) = std::pair(list->size(), name);
  }
  const auto match = [&](const char* name, auto& list) {
    // A list that holds a single zero means zero in every channel.
    if (list.size() == 1 && is_zero(list.front())) list.resize(channels, list.front().eval());
    if (list.empty() || list.size() == channels) return;
    reject(section + name, fmt::format("has {} entries, but {}{} has {}. Give one of each for every channel.",
                                       list.size(), section, longest, channels));
  };
  if (noise.C.empty()) noise.C.assign(channels, Matrix::Zero(n, n));
  if (noise.D.empty()) noise.D.assign(channels, Matrix::Zero(n, m));
  for (const auto& [name, list, columns] : lists) {
    match(name, *list);
    for (Matrix& M : *list) {
      if (columns == 0 && !is_zero(M))
        reject("system.B", "is missing. Give the n by m input matrix in [system].");
      if (columns == 0) M.resize(n, 0);
      require_matrix(section + name, M, n, columns, name[1] == 'C' ? kStateRule : "the shape of system.B");
    }
  }
  match(".noise_offset", noise.noise_offset);
  for (Vector& offset : noise.noise_offset) fill_state_vector(section + ".noise_offset", offset, n, 0);
  if (noise.Sigma.size() == 0) noise.Sigma = Matrix(n, 0);
  require_matrix(section + ".Sigma", noise.Sigma, n, noise.Sigma.cols(), "one row for each state");
}

void check_horizon(Cost& cost, Index n) {
  check_weight("cost.Q_terminal", cost.Q_terminal, n, kStateRule);
  check_optional("cost.Gamma_terminal", cost.Gamma_terminal, n, n, kStateRule);
  check_optional("cost.target_terminal", cost.target_terminal, n);
  check_weight("cost.W_terminal", cost.W_terminal, 2 * n + 1,
               "one row and one column for each entry of (x, xN, 1)");
  if (cost.horizon == std::numeric_limits<double>::infinity()) {
    cost.horizon.reset();
    cost.Q_terminal = cost.Gamma_terminal = cost.W_terminal = Matrix();
    cost.target_terminal = Vector();
  }
  if (cost.horizon) return require_positive("cost.horizon", *cost.horizon);
  for (const auto& [key, M] : {std::pair("cost.Q_terminal", cost.Q_terminal),
                               {"cost.Gamma_terminal", cost.Gamma_terminal},
                               {"cost.target_terminal", cost.target_terminal},
                               {"cost.W_terminal", cost.W_terminal}}) {
    if (!is_zero(M))
      reject(key, "is set, but the horizon is infinite. Set cost.horizon, or leave the terminal cost out.");
  }
}

}  // namespace

System checked(System system, ProblemUse use) {
  const Index n = system.A.rows();
  const Index m = system.B.size() > 0 ? system.B.cols() : 0;
  if (system.A.size() == 0) reject("system.A", "is missing. Give the n by n drift matrix in [system].");
  require_state_matrix("system.A", system.A, n);
  if (m == 0) {
    if (use == ProblemUse::control || !is_zero(system.B_mean))
      reject("system.B", "is missing. Give the n by m input matrix in [system].");
    system.B.resize(n, 0);
    system.B_mean = Matrix();
  }
  if (system.B.rows() != n) {
    reject("system.B", fmt::format("has {} rows, but system.A is {} by {}. B needs one row for each state.",
                                   system.B.rows(), n, n));
  }
  require_finite("system.B", system.B);
  check_optional("system.A_mean", system.A_mean, n, n, kStateRule);
  check_optional("system.B_mean", system.B_mean, n, m, "the shape of system.B");
  check_optional("system.offset", system.offset, n);
  check_channels("system", system, n, m);
  check_channels("common_noise", system.common_noise, n, m);
  require_names(system, n, m);
  return system;
}

Cost checked(Cost cost, Index states, Index inputs) {
  if (cost.W.size() > 1 && cost.Q.size() == 0) cost.Q = Matrix::Zero(states, states);
  if (cost.W.size() > 1 && cost.R.size() == 0) cost.R = Matrix::Zero(inputs, inputs);
  if (cost.Q.size() == 0) reject("cost.Q", "is missing. Give the state weight in [cost].");
  if (cost.R.size() == 0) reject("cost.R", "is missing. Give the input weight in [cost].");
  if (cost.Gamma.size() == 0) cost.Gamma = Matrix::Zero(states, states);
  require_state_matrix("cost.Q", cost.Q, states);
  require_matrix("cost.R", cost.R, inputs, inputs, kInputRule);
  require_state_matrix("cost.Gamma", cost.Gamma, states);
  symmetrize("cost.Q", cost.Q);
  symmetrize("cost.R", cost.R);
  check_optional("cost.target", cost.target, states);
  check_optional("cost.N", cost.N, states, inputs, "one row for each state and one column for each input");
  check_weight("cost.Q_mean", cost.Q_mean, states, kStateRule);
  check_weight("cost.R_mean", cost.R_mean, inputs, kInputRule);
  check_weight("cost.W", cost.W, 2 * (states + inputs) + 1,
               "one row and one column for each entry of (x, u, xN, uN, 1)");
  check_horizon(cost, states);
  require_non_negative("cost.discount", cost.discount);
  if (const std::optional<double> factor = std::exchange(cost.discount_factor, std::nullopt)) {
    if (!(*factor > 0) || *factor > 1)
      reject("cost.discount_factor", fmt::format("is {}, but it must be above 0 and at most 1.", *factor));
    if (cost.discount > 0)
      reject("cost.discount_factor", "and cost.discount say the same thing. Leave one of them out.");
    cost.discount = std::abs(std::log(*factor));
  }
  return cost;
}

void require_whole_horizon(const Cost& cost) {
  constexpr double kMostSteps = 1e15;  // every whole number up to this is exact
  if (!cost.horizon || (*cost.horizon == std::floor(*cost.horizon) && *cost.horizon <= kMostSteps)) return;
  reject(
      "cost.horizon",
      fmt::format("is {}, but in discrete time it counts steps: a whole number up to 1e15.", *cost.horizon));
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
