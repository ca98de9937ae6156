#pragma once

#include <string>

namespace mflq {

/// Notices, for as long as it lives, whether HDF5 fails because a newer version of it wrote the file. HDF5
/// says so only in its stack of errors, which is gone by the time its exception is caught. It needs the HDF5
/// turn.
class VersionWatch {
 public:
  VersionWatch();
  VersionWatch(const VersionWatch&) = delete;
  VersionWatch& operator=(const VersionWatch&) = delete;
  ~VersionWatch();

  /// Throws FileError, with the way out, if that was the cause of a failure.
  void throw_if_newer(const std::string& file) const;

 private:
  mutable bool is_newer_ = false;
};

}  // namespace mflq
