#include "algorithms/learning/identified_mean_field.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include "algorithms/policy/mean_path.h"
#include "engine/statistics/jackknife.h"
#include "engine/support/linear_algebra.h"
#include "engine/support/rounding.h"
#include "engine/support/threads.h"
#include "engine/support/time_grid.h"

namespace mflq {
namespace {

/// The times of the mean field: those of the stored moments or, if there is only one, a grid of the data's
/// step. A finite horizon or common noise makes the equations costlier, and gets a coarser grid.
/// It spans that horizon, unless the gains have settled and the horizon is very many times the data's length.
Vector mean_field_times(const Statistics& statistics, const Objective& objective, const Fit& fit) {
  constexpr double kLongHorizon = 100;
  const Dynamics& dynamics = fit.dynamics;
  constexpr Index kTimes = 1001;
  constexpr Index kCoarseIntervals = 200;
  Vector time = statistics.frame.time.size() > 1
                    ? statistics.frame.time
                    : Vector(Vector::LinSpaced(kTimes, 0, (kTimes - 1) * statistics.experiment.step));
  if (!objective.horizon && !dynamics.common_noise) return time;
  const double length = std::max(time(time.size() - 1), kCoarseIntervals * statistics.experiment.step);
  const bool is_long = settled_until(fit.estimates) > kLongHorizon * length;
  const double end = is_long ? length : objective.horizon.value_or(time(time.size() - 1));
  if (!dynamics.discrete) return time_grid(kCoarseIntervals + 1, 1, end / kCoarseIntervals);
  const std::int64_t spacing = divide_up(std::llround(end), kCoarseIntervals);
  return time_grid(std::llround(end) / spacing + 1, spacing, 1);
}

/// Ends the times early, with a note, if the mean field would outgrow the range that a simulation has.
Vector while_in_range(const Vector& time, Learned& learned) {
  // Ten orders of magnitude below the 1e60 at which a simulation counts as diverged.
  constexpr double kMostGrowth = 1e50;
  const Index n = learned.K.cols();
  const Policy policy = policy_of(learned, Vector::Zero(n));
  if (policy.varies()) return time;
  const Matrix drift = policy.believed_drift(0).topLeftCorner(n, n);
  const double rate = policy.discrete ? std::log(spectral_radius(drift + Matrix::Identity(n, n)))
                                      : real_schur(similar(drift, balancing_scale(drift))).abscissa;
  if (!(rate > 0)) return time;
  const Index shown = std::max<Index>(1, (rate * time.array() <= std::log(kMostGrowth)).count());
  learned.notes.push_back(fmt::format(
      "Under these gains the mean field grows at the rate {:.3g}: the loop is stable only under the "
      "discount.{}",
      rate, shown < time.size() ? fmt::format(" It is given up to t = {:g}.", time(shown - 1)) : ""));
  return time.head(shown);
}

}  // namespace

void add_mean_field(Learned& learned, const Statistics& statistics, const LearningTask& task, const Fit& fit,
                    std::span<const Fit> replicates) {
  const Vector time = while_in_range(mean_field_times(statistics, task.objective, fit), learned);
  const auto with_error = [&](const std::function<Matrix(const Policy&, const Dynamics&)>& curve) {
    const auto curve_of = [&](const Fit& one) {
      return curve(policy_of(one.estimates, task.initial_mean.value_or(one.initial_mean)), one.dynamics);
    };
    std::vector<Matrix> curves(replicates.size());
    in_parallel(std::ssize(replicates), [&](Index i) { curves[i] = curve_of(replicates[i]); });
    return std::pair(curve_of(fit), jackknife_error(std::ssize(curves), [&](Index i) { return curves[i]; }));
  };
  Curve& field = learned.mean_field;
  field.time = time;
  std::tie(field.value, field.standard_error) =
      with_error([&](const Policy& policy, const Dynamics&) { return mean_path(policy, time); });
  if (!fit.dynamics.common_noise) return;
  std::tie(field.spread, field.spread_error) = with_error(
      [&](const Policy& policy, const Dynamics& dynamics) { return mean_spread(policy, dynamics, time); });
}

}  // namespace mflq
