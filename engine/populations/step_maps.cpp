#include "engine/populations/step_maps.h"

#include <algorithm>
#include <cmath>

#include "engine/stepping/drift_flow.h"
#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

/// `placement` gives zeta as a function of (x, p), for either the deviation or the average.
StepMaps step_maps(const Process& process, const ChannelList& channels, const Placement& placement) {
  const Index n = process.states();
  const Index driven = process.inputs() + 1;
  const Index width = n + 2 * driven;
  const Matrix to_zeta = placement.on(process.dynamics.variables);
  const Matrix F = process.dynamics.F * to_zeta;
  const Matrix x = selector(0, n, width);
  const Matrix start = selector(n, driven, width);
  const Matrix end = selector(n + driven, driven, width);
  StepMaps maps;
  Matrix at_noise = stacked(x, start);
  if (process.is_explicit()) {
    maps.to_middle = x + process.dt * Matrix(F * at_noise);
    maps.to_end = x;
  } else {
    const DriftFlow half = exact_flow(F.leftCols(n), F.rightCols(driven), process.dt / 2);
    const Matrix flow = side_by_side(half.state, side_by_side(half.start, half.end));
    const Matrix middle = 0.5 * (start + end);
    maps.to_middle = flow * stacked(at_noise, middle);
    maps.to_end = flow * stacked(stacked(x, middle), end);
    at_noise = stacked(maps.to_middle, middle);
  }
  for (const Matrix& channel : channels.multiplicative) {
    const Matrix G = std::sqrt(process.dt) * Matrix(channel * to_zeta);
    maps.noise.emplace_back(G * at_noise);
    maps.slopes.emplace_back(G.leftCols(n));
  }
  return maps;
}

}  // namespace

ChannelList::ChannelList(const Process& process) : additive(process.states(), 0) {
  for (const NoiseChannel& channel : process.dynamics.channels) {
    if (channel.additive) {
      additive = side_by_side(additive, std::sqrt(process.dt) * channel.G.rightCols(1));
    } else {
      multiplicative.push_back(channel.G);
    }
    if (!channel.common) ++(channel.additive ? own_additive : own);
  }
}

std::pair<Matrix, Matrix> population_gains(const Process& process, double step) {
  if (!process.interaction || !process.interaction->gains) return {process.gain, process.gain};
  const Matrix both = process.interaction->gains(step * process.dt);
  const Matrix own = both.leftCols(process.states());
  return {own, own + Matrix(both.rightCols(process.states()))};
}

PopulationStep population_step(const Process& process, const ChannelList& channels, Index step) {
  const Index n = process.states();
  const Index m = process.inputs();
  const auto [own, total] =
      population_gains(process, static_cast<double>(step) + (process.is_explicit() ? 0 : 0.5));
  const Matrix x = selector(0, n, n + m + 1);
  const auto input = [&](const Matrix& gain) { return Matrix(selector(n, m, n + m + 1) - Matrix(gain * x)); };
  return {step_maps(process, channels, deviation_placement(x, input(own))),
          step_maps(process, channels, average_placement(x, input(total), selector(n + m, 1, n + m + 1)))};
}

Vector drive_at(const Process& process, Index step) {
  Vector drive = Vector::Ones(process.inputs() + 1);
  drive.head(process.inputs()) = process.feedforward.col(std::clamp<Index>(step, 0, process.steps()));
  return drive;
}

}  // namespace mflq
