#pragma once

#include "engine/stepping/process.h"

namespace mflq {

/// One step of a population's average, or of an agent's deviation from it. Both are linear systems under an
/// input p that runs straight through the step; p's last entry is the constant. Maps are on (x, p at the
/// start, p at the end).
struct StepMaps {
  Matrix to_middle;            ///< the state that the noise is added to
  Matrix to_end;               ///< from that state with the noise, in place of x
  std::vector<Matrix> noise;   ///< g_j times the root of the step, for each multiplicative channel
  std::vector<Matrix> slopes;  ///< the derivative of each by the state
};

struct PopulationStep {
  StepMaps deviation;
  StepMaps average;
};

/// The channels of a process, by kind. Within a kind an agent's own come first.
struct ChannelList {
  explicit ChannelList(const Process& process);

  std::vector<Matrix> multiplicative;
  Index own = 0;    ///< of those
  Matrix additive;  ///< a column for each, times the root of the step
  Index own_additive = 0;
};

/// The gains on the deviation and on the average at a time, which counts in steps.
std::pair<Matrix, Matrix> population_gains(const Process& process, double step);

/// Gains that vary are taken where the noise is, which keeps the scheme's order.
PopulationStep population_step(const Process& process, const ChannelList& channels, Index step);

/// The feedforward and the constant at a step, or at the nearest that there is.
Vector drive_at(const Process& process, Index step);

}  // namespace mflq
