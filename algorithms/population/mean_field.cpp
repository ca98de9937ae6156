#include "algorithms/population/mean_field.h"

#include <cmath>

#include "algorithms/policy/mean_path.h"
#include "algorithms/riccati/gain_equations.h"
#include "engine/sampling/sampler.h"
#include "engine/statistics/jackknife.h"

namespace mflq {
namespace {

/// The dynamics of one agent that stands for the average: xN and uN are replaced by its own x and u. If there
/// is common noise, the agent's individual noise channels are dropped.
Dynamics representative(const Dynamics& dynamics) {
  if (!dynamics.interacts()) return dynamics;
  const Index n = dynamics.variables.states();
  const Variables zeta = Variables(n, dynamics.variables.inputs()).with(Part::one);
  const Matrix to_zeta =
      average_placement(selector(0, n, zeta.size()), selector(n, zeta.inputs(), zeta.size()),
                        selector(zeta.size() - 1, 1, zeta.size()))
          .on(dynamics.variables);
  std::vector<NoiseChannel> channels;
  for (const NoiseChannel& channel : dynamics.channels) {
    if (channel.common || !dynamics.common_noise) channels.push_back({channel.G * to_zeta, channel.additive});
  }
  Dynamics alone = with_channels(zeta, dynamics.F * to_zeta, channels);
  alone.discrete = dynamics.discrete;
  return alone;
}

Process mean_field_process(const Problem& problem, const Estimates& gains, const Vector& time) {
  constexpr double kStepsForASchedule = 1000;  // the fewest steps when the gains vary in time
  Process process = idle_process(problem);
  process.dynamics = representative(process.dynamics);
  process.initial = {.distribution = Distribution::fixed,
                     .low = {},
                     .high = {},
                     .mean = initial_mean(problem.initial),
                     .covariance = {}};
  process.gain = gains.K + gains.Ks;
  // The learned loop may be much stiffer than the one that set dt; this scheme's mean is exact at any step.
  process.scheme = Scheme::weak2;
  process.purpose = Purpose::mean_field;
  const bool varies = gains.schedule.time.size() > 0;
  const Index intervals = std::max<Index>(1, time.size() - 1);
  const double spacing = time.size() > 1 ? time(1) : process.dt;
  if (varies && !process.dynamics.discrete)
    process.dt = spacing / std::ceil(kStepsForASchedule / static_cast<double>(intervals));
  process.save_every = std::max<std::int64_t>(1, std::llround(spacing / process.dt));
  if (const double dt = spacing / static_cast<double>(process.save_every);
      std::abs(dt - process.dt) > 1e-12 * dt)
    process.dt = dt;
  process.feedforward = (-gains_at(gains, 0).rightCols(1)).replicate(1, intervals * process.save_every + 1);
  if (!varies) return process;
  const Index n = process.states();
  for (Index k = 0; k <= process.steps(); ++k)
    process.feedforward.col(k) = -gains_at(gains, static_cast<double>(k) * process.dt).rightCols(1);
  process.sampling = Sampling::independent;
  process.interaction = {
      1, [gains, n](double moment) { return Matrix(gains_at(gains, moment).leftCols(2 * n)); }, true};
  return process;
}

}  // namespace

Curve simulate_mean_field(const Problem& problem, const Estimates& gains, const Vector& time,
                          std::int64_t paths, const Monitor& monitor) {
  const Sampler sampler(mean_field_process(problem, gains, time));
  const MomentFrame& frame = sampler.frame();
  const Sums sums = sampler.sum_paths(paths, std::nullopt, monitor);
  const Index n = gains.K.cols();
  const auto mean = [&](const Moments& moments) {
    return Matrix(moments.mean.topLeftCorner(n, time.size()));
  };
  Curve curve{time, mean(sample_moments(frame, sums)),
              mean_errors(frame, sums).topLeftCorner(n, time.size())};
  if (!dynamics_of(problem.system).common_noise) return curve;
  const auto spread = [&](std::optional<Index> group) {
    const Moments moments = sample_moments(frame, sums, group);
    const auto count = static_cast<double>(sums.paths - (group ? frame.group_size(sums.paths, *group) : 0));
    const Matrix squares =
        moments.second(Eigen::seqN(0, n, moments.mean.rows() + 1), Eigen::seqN(0, time.size()));
    return Matrix((count / (count - 1) * (squares - mean(moments).cwiseAbs2())).cwiseMax(0).cwiseSqrt());
  };
  curve.spread = spread(std::nullopt);
  curve.spread_error = jackknife_error(std::min(frame.groups(), frame.samples(sums.paths)), spread);
  return curve;
}

Matrix true_mean_field(const Problem& problem, const Gains& gains, const Vector& time) {
  Estimates truth = drift_of(dynamics_of(problem.system));
  static_cast<Gains&>(truth) = gains;
  return mean_path(policy_of(truth, initial_mean(problem.initial)), time);
}

}  // namespace mflq
