#include "engine/stepping/path_starter.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <cmath>

#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

const char* remedy(const Process& process) {
  if (process.purpose != Purpose::exploration)
    return "The agents grow under the policy. If a discount allows that, shorten population.horizon; "
           "otherwise learn it from more or better data.";
  if (process.dynamics.discrete) return "Set a stabilizing exploration.K0 or a shorter simulation.duration.";
  if (process.scheme == Scheme::euler)
    return "Reduce simulation.dt or use the weak2 scheme if the system is stiff; otherwise set a stabilizing "
           "exploration.K0 or a shorter simulation.duration.";
  return "Set a stabilizing exploration.K0 or a shorter simulation.duration, or reduce simulation.dt if the "
         "noise is strong.";
}

}  // namespace

PathStarter::PathStarter(const Process& process, const kernels::Kernels& kernels, Index increments,
                         Index signs)
    : method_(process.method()),
      demand_{.seed = process.seed,
              .purpose = process.purpose,
              .initial = process.initial.distribution == Distribution::fixed ? 0 : process.states(),
              .uniform_initial = process.initial.distribution == Distribution::uniform,
              .mirror_initial = process.mirror_initial,
              .steps = process.steps(),
              .increments = increments,
              .signs = signs,
              .draw_increments =
                  process.increments == Increments::discrete ? kernels.draw_discrete : kernels.draw_normals,
              .draw_signs = kernels.draw_signs},
      centre_(initial_mean(process.initial)),
      spread_(demand_.uniform_initial ? Matrix((process.initial.high - process.initial.low).asDiagonal())
                                      : covariance_factor(initial_covariance(process.initial))) {}

void PathStarter::start(std::int64_t path, Index slot, PathBlock& block) const {
  const std::int64_t stream = path / method_.bundle;
  set_stream(block.normals, slot, PathStream(demand_.seed, demand_.purpose, Draw::normals, stream));
  set_stream(block.signs, slot, PathStream(demand_.seed, demand_.purpose, Draw::signs, stream));
  std::vector<double> variates(demand_.initial);
  method_.draw_initial(demand_, path, variates);
  for (Index i = 0; i < centre_.size(); ++i) {
    double& x = block.x[i * kernels::kBlock + slot] = centre_(i);
    for (Index j = 0; j < demand_.initial; ++j) x += spread_(i, j) * variates[j];
  }
}

void set_stream(kernels::Streams& streams, Index slot, const PathStream& stream) {
  streams.state[slot] = stream.current_state();
  streams.increment[slot] = stream.current_increment();
}

void require_bounded(const Process& process, const PathBlock& block, Index step,
                     const std::function<std::int64_t(Index slot)>& path_at) {
  // Below this limit, the learning sums of fourth powers of the states cannot overflow.
  constexpr double kLargestState = 1e60;
  if (Vector::MapAligned(block.x.data(), std::ssize(block.x)).norm() <= kLargestState) return;
  for (Index i = 0; i < process.states(); ++i) {
    for (Index slot = 0; slot < kernels::kBlock; ++slot) {
      if (std::abs(block.x[i * kernels::kBlock + slot]) <= kLargestState || path_at(slot) < 0) continue;
      throw Diverged(fmt::format("The simulation diverged: {} of path {} passed {:g} by t = {:.4g}. {}",
                                 state_in_words(process.names, i), path_at(slot), kLargestState,
                                 static_cast<double>(step) * process.dt, remedy(process)));
    }
  }
}

}  // namespace mflq
