#pragma once

#include <mutex>

namespace mflq {

/// Keeps other threads out of HDF5 while it lives. Most builds of that library, and all of its C++ API, take
/// one thread at a time; even closing a handle needs the turn.
[[nodiscard]] std::unique_lock<std::recursive_mutex> hdf5_turn();

}  // namespace mflq
