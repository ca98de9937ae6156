#include "algorithms/diagnostics/gain_checks.h"

#include <algorithm>

#include "algorithms/riccati/gain_equations.h"
#include "algorithms/riccati/lyapunov.h"
#include "engine/statistics/jackknife.h"
#include "engine/support/threads.h"

namespace mflq {

double relative_gain_size(const Gains& change, const Gains& gains, const Statistics& statistics,
                          const Objective& objective) {
  const Vector spread = spread_of(statistics);
  const auto ratio = [&](const Matrix& part, double whole) {
    return whole > 0 ? gain_size(part, spread) / whole : 0;
  };
  const double size = gain_size(gains.K, spread);
  if (objective.is_paper_cost() && !statistics.experiment.coupling.interacts()) return ratio(change.K, size);
  return std::max(ratio(change.K, size),
                  ratio(change.Ks, std::max(size, gain_size(gains.K + gains.Ks, spread))));
}

double open_gain_error(const GainFit& fit, const Statistics& statistics, const Objective& objective) {
  double total = 0;
  for (Index direction = 0; direction < fit.open_noise.directions; ++direction) {
    double furthest = 0;
    for (const Dynamics& end : fit.open_noise.ends(direction)) {
      GainEquations other = solve_gain_equations(end, objective, fit.learned.K);
      if (!other.solved()) return std::numeric_limits<double>::infinity();
      other.solution.K -= fit.learned.K;
      other.solution.Ks -= fit.learned.Ks;
      furthest = std::max(furthest, relative_gain_size(other.solution, fit.learned, statistics, objective));
    }
    total += furthest;
  }
  return total;
}

std::pair<double, double> stability_margin(const GainFit& fit) {
  // If agents interact, their average must be stable too, so the margin is the lesser of the two.
  const auto margin = [&gains = fit.learned](const Dynamics& dynamics) {
    const double own = mean_square_margin(dynamics, gains.K);
    return dynamics.interacts()
               ? std::min(own, mean_square_margin(mean_dynamics(dynamics, gains.K), gains.Ks))
               : own;
  };
  Vector margins(fit.replicates.size());
  in_parallel(margins.size(), [&](Index i) { margins(i) = margin(fit.replicates[i]); });
  return {margin(fit.dynamics),
          jackknife_error(margins.size(), [&](Index i) { return Matrix::Constant(1, 1, margins(i)); })(0, 0)};
}

}  // namespace mflq
