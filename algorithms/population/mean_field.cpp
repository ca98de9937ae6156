#include "algorithms/population/mean_field.h"

#include "algorithms/riccati/estimates.h"
#include "engine/sampling/checked_problem.h"
#include "engine/sampling/sampler.h"

namespace mflq {

Curve simulate_mean_field(const Problem& problem, const Gains& gains, double duration, std::int64_t paths,
                          const Monitor& monitor) {
  Process process = idle_process(problem);
  process.initial = {.distribution = Distribution::fixed,
                     .low = {},
                     .high = {},
                     .mean = initial_mean(problem.initial),
                     .covariance = {}};
  process.gain = gains.K + gains.Ks;
  const std::int64_t whole = step_count(problem.simulation);
  const std::int64_t asked = std::llround(duration / process.dt);
  // Steps after the last saved time change nothing, and at least one must be taken.
  const std::int64_t steps =
      asked > whole - process.save_every && asked > 0 ? whole : std::max<std::int64_t>(1, asked);
  process.feedforward = Matrix::Zero(process.inputs(), steps + 1);
  // The learned loop may be much stiffer than the one that set dt; this scheme's mean is exact at any step.
  process.scheme = Scheme::weak2;
  process.purpose = Purpose::mean_field;
  const Index n = process.states();
  paths = round_up(paths, process.method().bundle);
  const Sampler sampler(std::move(process));
  const Sums sums = sampler.sum_paths(paths, std::nullopt, monitor);
  return {sampler.frame().time, sample_moments(sampler.frame(), sums).mean.topRows(n),
          mean_errors(sampler.frame(), sums).topRows(n)};
}

Matrix true_mean_field(const Problem& problem, const Gains& gains, const Vector& time) {
  const Dynamics dynamics = dynamics_of(problem.system);
  return linear_flow(mean_field_drift({gains, dynamics.A(), dynamics.B()}), initial_mean(problem.initial),
                     time.size() > 1 ? time(1) : 0, time.size());
}

}  // namespace mflq
