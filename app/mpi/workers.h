#pragma once

#include <functional>
#include <string>

#include "app/mpi/channel.h"
#include "engine/statistics/pilot.h"

namespace mflq {

/// What every rank but 0 does, until rank 0 dismisses it. They read no file and print nothing.
void serve_rank_zero(Ranks& ranks, const std::function<bool()>& interrupted);
void dismiss_workers(Ranks& ranks);

/// The matrices of a pilot that the kernels read, in the order in which they are sent.
template <class PilotType, class Visit>
void for_each_part(PilotType& pilot, const Visit& visit) {
  visit(pilot.basis);
  visit(pilot.drift);
  visit(pilot.curvature);
  visit(pilot.drift_size);
  visit(pilot.diffusion_size);
}

/// Every rank calls this first. On rank 0 it throws InputError unless all were given these arguments, and all
/// that have the problem file at hand are in this folder; the others pass an empty one.
void require_same_command(Ranks& ranks, const std::string& arguments, const std::string& folder);

}  // namespace mflq
