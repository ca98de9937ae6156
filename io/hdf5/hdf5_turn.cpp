#include "io/hdf5/hdf5_turn.h"

#include <H5Cpp.h>

namespace mflq {

std::unique_lock<std::recursive_mutex> hdf5_turn() {
  // HDF5's state is the process's, so its lock must be too.
  static std::recursive_mutex mutex;
  std::unique_lock turn(mutex);
  H5::Exception::dontPrint();
  return turn;
}

}  // namespace mflq
