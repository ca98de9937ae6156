#pragma once

#include <memory>
#include <optional>
#include <string>

#include "app/mpi/ranks.h"

namespace mflq {

/// Starts MPI if a launcher such as mpirun started several of these processes; null otherwise. Throws
/// InputError, which says what to do, if they could not become one job.
std::unique_ptr<Ranks> join_ranks();

/// How to launch one job, if Slurm started several of these processes without MPI. That is no error, since
/// each may have been given a job of its own.
std::optional<std::string> launch_advice();

}  // namespace mflq
