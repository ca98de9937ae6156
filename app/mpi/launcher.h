#pragma once

#include <memory>

#include "app/mpi/ranks.h"

namespace mflq {

/// Starts MPI if a launcher such as mpirun started several of these processes; null otherwise. Throws
/// InputError, which says what to do, if they could not become one job.
std::unique_ptr<Ranks> join_ranks();

}  // namespace mflq
