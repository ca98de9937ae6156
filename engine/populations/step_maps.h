#pragma once

#include "engine/stepping/process.h"

namespace mflq {

/// One step of a population's average, or of an agent's deviation from it. Both are linear systems with an
/// input p = (u without its feedback, 1), which is linear in time during the step. The first three members
/// are matrices on (x, p at the start, p at the end).
struct StepMaps {
  Matrix to_middle;            ///< gives the state that the noise is added to
  Matrix to_end;               ///< gives the final state, when x is the state just after the noise
  std::vector<Matrix> noise;   ///< gives sqrt(dt) g_j, for each multiplicative channel's term g_j dw_j
  std::vector<Matrix> slopes;  ///< the derivative of each sqrt(dt) g_j with respect to the state
};

struct PopulationStep {
  StepMaps deviation;
  StepMaps average;
};

/// The channels of a process, by kind. Within a kind an agent's own come first.
struct ChannelList {
  explicit ChannelList(const Process& process);

  std::vector<Matrix> multiplicative;
  Index own = 0;    ///< how many multiplicative channels are an agent's own
  Matrix additive;  ///< a column for each additive channel, times sqrt(dt)
  Index own_additive = 0;
};

/// The gains K on the deviation and K + Ks on the average, at the time step * dt.
std::pair<Matrix, Matrix> population_gains(const Process& process, double step);
/// Time-varying gains are evaluated when the noise is added (mid-step for weak2), to keep the scheme's order.
PopulationStep population_step(const Process& process, const ChannelList& channels, Index step);
/// The average's input p = (feedforward, 1) at a step, which is clamped to the process's range.
Vector drive_at(const Process& process, Index step);

}  // namespace mflq
