#pragma once

#include <mflq/problem.h>

#include <algorithm>
#include <optional>

#include "engine/statistics/experiment.h"
#include "engine/statistics/pilot.h"

namespace mflq {

/// Says how to read the moment sums. They are sums of y and yy', where y is the first variables() entries of
/// z - reference; subtracting a typical path keeps a large mean from spoiling a variance. If all paths have
/// the same feedforward, y need only hold the states, as the inputs follow from u - u_reference = -gain y.
/// Otherwise y covers all of z = (x, u), and `gain` has no rows.
struct MomentFrame {
  Vector time;
  Matrix reference;  ///< z of the first path, a column for each time
  Matrix gain;
  Index bundle = 1;        ///< consecutive paths that make one independent sample
  bool scrambled = false;  ///< only the groups are independent, as each is one scrambling of Sobol points
  /// The agents in a population, or 0 if the paths were not simulated by populations. A bundle is then one
  /// population or a pair of them, and `reference` is the exact mean of z.
  Index agents = 0;

  [[nodiscard]] Index variables() const { return gain.cols(); }
  [[nodiscard]] bool paired() const { return bundle == 2 * std::max<Index>(agents, 1); }
  /// Consecutive paths whose total y has sums of its own: a population, or else a bundle.
  [[nodiscard]] Index totalled() const { return agents > 0 ? agents : bundle; }
  [[nodiscard]] Index groups() const { return moment_groups(variables(), scrambled); }
  [[nodiscard]] Index entries() const { return moment_entries(variables(), totalled()); }
  /// Bundles among `paths`.
  [[nodiscard]] std::int64_t samples(std::int64_t paths) const { return paths / bundle; }
  /// Paths of one group among the first `paths`. Bundle i is in group i modulo groups().
  [[nodiscard]] std::int64_t group_size(std::int64_t paths, Index group) const;

  static Index moment_groups(Index variables, bool scrambled = false) {
    return variables <= 8 || scrambled ? 16 : 8;
  }
  /// The sums are y, the lower triangle of yy' and, if several paths are totalled, that of tt' for their
  /// total t.
  static Index moment_entries(Index variables, Index totalled) {
    return variables + (totalled > 1 ? 2 : 1) * triangle_size(variables);
  }
};

/// The sums over a set of paths. Those of two disjoint sets can be added.
struct Sums {
  std::int64_t paths = 0;
  Matrix moments;   ///< a column for each time, holding [entry][group]
  Matrix learning;  ///< a column for each group; empty without learning data

  /// Adds `other`, whose contents are unspecified afterwards.
  void absorb(Sums& other);
};

/// All that a learner sees. It holds no system matrix.
struct Statistics {
  Experiment experiment;
  MomentFrame frame;
  std::optional<Pilot> pilot;
  Sums sums;
};

/// Whether the regressors include a constant, so that an offset is fitted.
inline bool fits_offset(const Statistics& statistics) {
  return statistics.pilot && statistics.pilot->variables.has(Part::one);
}

/// The size of each entry of z in the data, about the pilot's centre, up to one common factor.
Vector spread_of(const Statistics& statistics);
/// The Frobenius norm of diag(spread of u)^-1 gain diag(spread of x), which does not depend on units.
double gain_size(const Matrix& gain, const Vector& spread);

std::pair<MomentFrame, Sums> at_one_time(const Statistics& statistics, Index time);

/// Estimates of E[z] and of the raw E[zz'], a column for each time.
struct Moments {
  Matrix mean;
  Matrix second;  ///< each column is a whole matrix
};

/// The moments of all paths, or of all but one group.
Moments sample_moments(const MomentFrame& frame, const Sums& sums, std::optional<Index> omitted_group = {});
/// As sample_moments, but for the average of z over a population, or else over a bundle.
Moments average_moments(const MomentFrame& frame, const Sums& sums, std::optional<Index> omitted_group = {});

/// Standard errors of the means, from the variance of the bundles. Where the sums do not hold that, as for
/// scramblings and pairs of populations, they come from the spread between groups. NaN with only one bundle.
Matrix mean_errors(const MomentFrame& frame, const Sums& sums);
/// Standard errors of the second moments, from the spread between groups. NaN with only one bundle.
Matrix second_moment_errors(const MomentFrame& frame, const Sums& sums, bool of_averages = false);

}  // namespace mflq
