#include "algorithms/experiment/moment_check.h"

#include <fmt/format.h>

#include <cmath>

#include "algorithms/riccati/lyapunov.h"
#include "engine/populations/population_moments.h"
#include "engine/stepping/scheme_moments.h"

namespace mflq {

Warnings moment_warnings(const Process& process, const Statistics& statistics) {
  constexpr double kExplosion = 1e12;
  constexpr double kAffordableWork = 2e8;
  const Index n = process.states();
  const Index last = statistics.frame.time.size() - 1;
  const double duration = statistics.frame.time(last);
  const Dynamics model = linear_part(process.dynamics);
  Warnings warnings;
  const auto explodes = [&](const Dynamics& dynamics, const Matrix& gain) {
    const Dynamics damped = discounted(dynamics, 2 * std::log(kExplosion) / (duration + process.dt));
    return !ClosedLoop(damped, gain).is_stable();
  };
  if (explodes(model, process.gain) ||
      (process.dynamics.interacts() &&
       explodes(mean_dynamics(process.dynamics, process.gain), 0 * process.gain))) {
    warnings.push_back(
        {"diverging", fmt::format("The simulation is diverging: E|x|^2 grows by more than {:g} within it. "
                                  "Set a stabilizing exploration.K0 or a shorter simulation.duration.",
                                  kExplosion * kExplosion)});
  }

  // Skip the test for heavy tails if noise is weak, the exact moments cost too much, or paths are few.
  const double work = static_cast<double>(process.steps()) * static_cast<double>(n * n * n + 200);
  if (noise_rate(model, process.gain) * duration < 1 || work > kAffordableWork || statistics.sums.paths < 32)
    return warnings;
  const auto [frame, sums] = at_one_time(statistics, last);
  // `exact` omits the agents' individual probes. They only add to the moments, so no false alarm results.
  const Vector exact =
      (process.interaction ? population_moments(process).agent : scheme_moments(process)).second.col(last);
  const Vector found = sample_moments(frame, sums).second;
  const Vector error = second_moment_errors(frame, sums);
  for (Index i = 0; i < n; ++i) {
    const Index entry = i * (n + process.inputs() + 1);
    if (!(exact(entry) > 2 * found(entry) + 10 * error(entry))) continue;
    warnings.push_back(
        {"heavy_tails",
         fmt::format("At t = {:g}, the paths put E[{}^2] at {:.3g} +- {:.2g}, but it is "
                     "{:.3g}: rare paths carry the moments, and their error bars are too "
                     "small. Use a shorter simulation.duration or far more paths.",
                     duration, name_at(process.names, i, n).name, found(entry), error(entry), exact(entry))});
    break;
  }
  return warnings;
}

}  // namespace mflq
