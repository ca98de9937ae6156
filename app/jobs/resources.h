#pragma once

#include "io/hdf5/file_writer.h"

namespace mflq {

/// Room for the trajectories that a checked problem stores.
TrajectoryLayout trajectory_layout(const Problem& problem);

/// Each throws InputError, with the size and the setting to change, unless `copies` simulations of a checked
/// problem fit in memory at once, or its file fits on the output's disk.
void require_memory(const Problem& problem, int copies = 1);
void require_disk(const Problem& problem, const OutputFile& output);

/// The same for one whole population of agents that depend on each other.
void require_memory_for_agents(const Problem& problem);

/// Throws InputError if the problem has too many variables for the instrumental estimator, and names what can
/// be done instead of learning with it.
void require_instrumental_size(const Problem& problem);

/// Throws InputError unless `paths` whole paths fit in memory; `remedy` ends the message.
void require_memory_for_paths(const Problem& problem, std::int64_t paths, std::string_view remedy);

/// The same for the stored agents of a population, at this many times.
void require_room_for_agents(const Problem& problem, Index times, const OutputFile& output);

}  // namespace mflq
