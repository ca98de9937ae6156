#pragma once

#include <mflq/problem.h>

#include <optional>

#include "engine/statistics/experiment.h"
#include "engine/statistics/pilot.h"

namespace mflq {

/// What the moment sums are sums of. The summed variables y are the first entries of z minus `reference`;
/// the other entries of z differ from the reference by -gain y. Summing about a path of the sample keeps the
/// variances accurate however large the mean is.
struct MomentFrame {
  Vector time;
  Matrix reference;  ///< z of the first path, a column for each time
  Matrix gain;
  Index bundle = 1;          ///< consecutive paths that make one independent sample
  bool scrambled = false;    ///< only the groups are independent, as each is one scrambling of Sobol points
  bool populations = false;  ///< a bundle is a population; `reference` is then the path without noise

  [[nodiscard]] Index variables() const { return gain.cols(); }
  [[nodiscard]] bool paired() const { return bundle == 2 && !populations; }
  [[nodiscard]] Index groups() const { return moment_groups(variables(), scrambled); }
  [[nodiscard]] Index entries() const { return moment_entries(variables(), bundle); }
  /// Independent paths, pairs or populations among `paths`.
  [[nodiscard]] std::int64_t samples(std::int64_t paths) const { return paths / bundle; }
  /// Paths of one group among the first `paths`. Bundle i is in group i modulo groups().
  [[nodiscard]] std::int64_t group_size(std::int64_t paths, Index group) const;

  static Index moment_groups(Index variables, bool scrambled = false) {
    return variables <= 8 || scrambled ? 16 : 8;
  }
  static Index moment_entries(Index variables, Index bundle) {
    return variables + (bundle > 1 ? 2 : 1) * triangle_size(variables);
  }
};

/// Everything that adds over paths.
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

/// Whether the learning sums are on a constant too.
inline bool fits_offset(const Statistics& statistics) {
  return statistics.pilot && statistics.pilot->variables.has(Part::one);
}

/// The size of each entry of z in the data, about the pilot's centre, up to one common factor.
Vector spread_of(const Statistics& statistics);

/// The norm of a gain when each state and input is measured by its spread, so that no unit matters.
double gain_size(const Matrix& gain, const Vector& spread);

/// The moment sums of one time alone.
std::pair<MomentFrame, Sums> at_one_time(const Statistics& statistics, Index time);

/// Estimates of E[z] and of the raw E[zz'], a column for each time.
struct Moments {
  Matrix mean;
  Matrix second;  ///< each column is a whole matrix
};

/// The moments of all paths, or of all but one group.
Moments sample_moments(const MomentFrame& frame, const Sums& sums, std::optional<Index> omitted_group = {});

/// The same of a bundle's average.
Moments average_moments(const MomentFrame& frame, const Sums& sums, std::optional<Index> omitted_group = {});

/// Standard errors of the means, from the variance of the bundles or the scramblings. NaN with only one.
Matrix mean_errors(const MomentFrame& frame, const Sums& sums);

/// Standard errors of the second moments, from the spread between groups. NaN with only one bundle.
Matrix second_moment_errors(const MomentFrame& frame, const Sums& sums, bool of_averages = false);

}  // namespace mflq
