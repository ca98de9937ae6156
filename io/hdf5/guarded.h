#pragma once

#include <H5Cpp.h>

#include "io/hdf5/hdf5_reader.h"
#include "io/hdf5/hdf5_turn.h"
#include "io/hdf5/version_watch.h"

namespace mflq {

/// Runs `read`, and turns a failure of HDF5 into a FileError that names the object.
template <class Read>
auto guarded(const Hdf5Reader& file, const std::string& object, const Read& read) {
  const auto turn = hdf5_turn();
  const VersionWatch watch;
  try {
    return read();
  } catch (const H5::Exception&) {
    watch.throw_if_newer(file.name());
    file.damaged(object, "is missing or cannot be read");
  }
}

}  // namespace mflq
