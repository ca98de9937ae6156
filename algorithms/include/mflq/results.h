#pragma once

#include <mflq/problem.h>

#include <optional>
#include <string>
#include <vector>

namespace mflq {

/// The policy is u = -K x - Ks xbar. P and Pi solve the two Riccati equations, S = Pi - P and Lambda = D'PD.
struct Gains {
  Matrix P;
  Matrix K;
  Matrix Lambda;
  Matrix S;
  Matrix Ks;
  Matrix Pi;
};

/// One step of a policy iteration: (P, K, Lambda) in the first stage, and (S, Ks) in the second.
struct Iterate {
  Matrix value;
  Matrix gain;
  Matrix Lambda;
  double change = 0;  ///< the Frobenius norm of the gain's change
};

struct History {
  std::vector<Iterate> feedback;
  std::vector<Iterate> mean_field;
};

/// Gains together with the drift they belong to.
struct Estimates : Gains {
  Matrix A;
  Matrix B;
};

/// Exact gains.
struct Solution : Estimates {
  History history;
  double residual = 0;  ///< the larger of the two equations', each relative to the sum of its terms' norms
  std::vector<std::string> warnings;
};

/// A curve with standard errors, a column for each time.
struct Curve {
  Vector time;
  Matrix value;
  Matrix standard_error;
};

/// How far the data support the learned gains.
struct Verdict {
  double excitation_condition = 0;  ///< of the regressors; large when they hardly vary independently
  double stability_margin = 0;      ///< the rate at which E|x|^2 decays under the learned K
  double stability_margin_error = 0;
  Vector residual_correlation;  ///< at lag one, for each state; NaN where the residuals are negligible
};

/// Gains learned from data. Standard errors cover sampling error only.
struct Learned : Estimates {
  Estimates standard_error;
  Estimator estimator = Estimator::instrumental;
  std::int64_t paths = 0;
  History history;
  Verdict verdict;
  Curve mean_field;  ///< exp((A - B(K + Ks)) t) times the initial mean
  std::vector<std::string> warnings;
};

/// The social cost per agent: a long-run average when noise is additive and there is no discount.
struct SocialCost {
  std::int64_t agents = 0;
  double simulated = 0;
  double standard_error = 0;
  double exact = 0;        ///< of the same policy
  double centralized = 0;  ///< the least that any policy can reach
  double bias = 0;         ///< of `simulated`, from the finite horizon and step; computed, not estimated
  double horizon = 0;
  double dt = 0;
  std::int64_t paths = 0;
  bool long_run_average = false;

  [[nodiscard]] double gap() const { return exact - centralized; }
};

}  // namespace mflq
