#pragma once

#include <map>
#include <vector>

#include "engine/statistics/gram_sums.h"

// A score test asks whether a fit's residuals e depend on a term c that the model lacks. With c~ the residual
// of c regressed on the fitted terms, the score is sum c~ e, which has mean zero if the model is right. Its
// error comes from the scatter among groups of steps, so it assumes nothing about the size of the noise.
namespace mflq {

constexpr Index kTestGroups = 128;

/// Sums of outer products of rows. Each step gives one weighted row: some states' residuals, and then terms.
struct ResidualProducts {
  Index residuals = 0;                    ///< how many entries at the start of a row are residuals
  Matrix gram = {};                       ///< the products among the terms
  std::map<Index, Matrix> by_group = {};  ///< for each group, the products of every entry with the residuals

  /// Call after each step. The groups take `run` steps in turn, so that each has steps from the whole log.
  void end_step(GramSums& sums, std::int64_t step, Index run, bool is_last);
  void add(const ResidualProducts& other);
  /// The total of `by_group`.
  [[nodiscard]] Matrix with_residuals() const;
};

/// How many consecutive steps go to one group, in a log of `steps` steps.
Index steps_in_a_run(std::int64_t steps);

struct Score {
  Vector by_group;   ///< sum c~ e; empty if the fitted terms explain c, so that nothing is left to test
  double share = 0;  ///< the share of the residuals' variance that c explains
  double share_of_drift = 0;  ///< the same variance, as a share of the fitted drift's mean square

  /// The score in standard errors, without its sign.
  [[nodiscard]] double t_value() const;
};

/// The score of each term from `first_candidate` on, for one of the residuals. `fitted` lists the terms that
/// count as fitted. The first drift.size() of them make up the fitted drift, with the coefficients `drift`.
std::vector<Score> score_terms(const ResidualProducts& products, Index residual,
                               const std::vector<Index>& fitted, Index first_candidate, const Vector& drift);

/// The |t| that any of `tests` tests exceeds with probability `false_alarms` at most, by Bonferroni's bound.
double critical_t_value(double tests, double false_alarms);

/// The p-value of Hotelling's test that all these scores have mean zero.
double joint_p_value(const std::vector<Score>& scores);

}  // namespace mflq
