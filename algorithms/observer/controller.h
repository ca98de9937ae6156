#pragma once

#include "algorithms/observer/loops.h"

namespace mflq {

/// The loops' feedbacks as one controller in the log's units, about a scaled point. Names are left empty.
Controller controller_of(const Feedback& own, const std::optional<Feedback>& average, const SignalSets& sets,
                         const Vector& point, double dt);

}  // namespace mflq
