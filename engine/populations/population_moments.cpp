#include "engine/populations/population_moments.h"

#include "engine/populations/step_maps.h"
#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

/// Covariances of an agent's deviation from the average, and of the average.
struct Spread {
  Matrix deviation;
  Matrix average;

  void add(const Spread& other, double share) {
    deviation += share * other.deviation;
    average += share * other.average;
  }
};

Matrix spread_under(const Matrix& map, const Matrix& covariance) {
  return congruence(covariance, map.leftCols(covariance.cols()).transpose());
}

/// What a channel adds to the two covariances, given those of its coefficient g. Common noise adds them as
/// they are. An agent's own noise adds 1/N of their sum to the average's, and the rest to the deviation's.
Spread shared_out(const Spread& channel, bool is_own, double agents) {
  if (!is_own) return channel;
  const Matrix whole = channel.deviation + channel.average;
  return {(1 - 1 / agents) * whole, whole / agents};
}

Spread next_spread(const Process& process, const ChannelList& channels, const PopulationStep& step,
                   const Vector& operands, const Spread& spread) {
  const auto agents = static_cast<double>(process.agents());
  const Matrix none = Matrix::Zero(process.states(), process.states());
  Spread noise{none, none};
  for (Index j = 0; j < std::ssize(channels.multiplicative); ++j) {
    const Vector g = step.average.noise[j] * operands;
    noise.add(shared_out({spread_under(step.deviation.noise[j], spread.deviation),
                          spread_under(step.average.noise[j], spread.average) + outer_products(g, g)},
                         j < channels.own, agents),
              1);
  }
  for (Index j = 0; j < channels.additive.cols(); ++j) {
    const Vector g = channels.additive.col(j);
    noise.add(shared_out({none, outer_products(g, g)}, j < channels.own_additive, agents), 1);
  }
  Spread middle{spread_under(step.deviation.to_middle, spread.deviation),
                spread_under(step.average.to_middle, spread.average)};
  middle.add(noise, 1);
  for (Index j = 0; !process.is_explicit() && j < std::ssize(channels.multiplicative); ++j) {
    middle.add(shared_out({spread_under(step.deviation.slopes[j], noise.deviation),
                           spread_under(step.average.slopes[j], noise.average)},
                          j < channels.own, agents),
               0.5);
  }
  return {spread_under(step.deviation.to_end, middle.deviation),
          spread_under(step.average.to_end, middle.average)};
}

/// Calls visit(step, the mean of z, the spread of x) at each saved step.
void follow(const Process& process, bool with_spread,
            const std::function<void(Index, const Vector&, const Spread&)>& visit) {
  const ChannelList channels(process);
  const Index n = process.states();
  const Index m = process.inputs();
  Vector operands(n + 2 * (m + 1));
  operands.head(n) = initial_mean(process.initial);
  Spread spread = shared_out({initial_covariance(process.initial), Matrix::Zero(n, n)}, true,
                             static_cast<double>(process.agents()));
  const bool varies = process.interaction && process.interaction->gains_vary;
  PopulationStep step;
  Matrix closing;
  for (Index k = 0;; ++k) {
    if (k == 0 || varies) closing = closing_map(population_gains(process, static_cast<double>(k)).second);
    if (k % process.save_every == 0) {
      Vector z = closing * Vector(operands.head(n));
      z.tail(m) += process.feedforward.col(k);
      visit(k, z, spread);
    }
    if (k == process.steps()) return;
    if (k == 0 || varies) step = population_step(process, channels, k);
    operands.segment(n, m + 1) = drive_at(process, k);
    operands.tail(m + 1) = drive_at(process, k + 1);
    if (with_spread) spread = next_spread(process, channels, step, operands, spread);
    operands.head(n) = Vector(step.average.to_middle * operands);
    operands.head(n) = Vector(step.average.to_end * operands);
  }
}

}  // namespace

PopulationMoments population_moments(const Process& process, const Monitor& monitor) {
  const Index d = process.states() + process.inputs();
  const Index times = process.saved_times();
  PopulationMoments moments{{Matrix(d, times), Matrix(d * d, times)}, Matrix(d * d, times)};
  follow(process, true, [&](Index step, const Vector& z, const Spread& spread) {
    monitor.throw_if_interrupted();
    const auto [own, total] = population_gains(process, static_cast<double>(step));
    const Matrix average = spread_under(closing_map(total), spread.average) + outer_products(z, z);
    const Matrix second = average + spread_under(closing_map(own), spread.deviation);
    const Index time = step / process.save_every;
    moments.agent.mean.col(time) = z;
    moments.agent.second.col(time) = second.reshaped();
    moments.average_second.col(time) = average.reshaped();
  });
  return moments;
}

Matrix population_mean(const Process& process) {
  Matrix mean(process.states() + process.inputs(), process.saved_times());
  follow(process, false,
         [&](Index step, const Vector& z, const Spread&) { mean.col(step / process.save_every) = z; });
  return mean;
}

}  // namespace mflq
