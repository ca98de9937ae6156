#pragma once

#include <mflq/jobs.h>

#include "engine/support/monitor.h"

namespace mflq {

/// A monitor that reports one stage to the options' callbacks, until `work` units are done.
Monitor stage_monitor(const Options& options, std::string stage, double work);

}  // namespace mflq
