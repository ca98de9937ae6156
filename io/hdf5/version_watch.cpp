#include "io/hdf5/version_watch.h"

#include <fmt/format.h>
#include <hdf5.h>
#include <mflq/errors.h>

#include <string_view>

namespace mflq {
namespace {

herr_t note_version_error(unsigned /*position*/, const H5E_error2_t* error, void* is_newer) {
  const std::string_view text = error->desc != nullptr ? error->desc : "";
  if (text.starts_with("bad version number for") || text.starts_with("bad superblock version"))
    *static_cast<bool*>(is_newer) = true;
  return 0;
}

herr_t walk_errors(hid_t stack, void* is_newer) {
  return H5Ewalk2(stack, H5E_WALK_UPWARD, note_version_error, is_newer);
}

}  // namespace

VersionWatch::VersionWatch() { H5Eset_auto2(H5E_DEFAULT, walk_errors, &is_newer_); }

VersionWatch::~VersionWatch() { H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr); }

void VersionWatch::throw_if_newer(const std::string& file) const {
  if (!is_newer_) return;
  throw FileError(
      fmt::format("{} needs a newer HDF5 library than this mflq's, which is {}.{}. Save it for older "
                  "readers, as with h5py's "
                  "libver=\"earliest\"; or read it with h5py and pass the arrays to mflq.learn.",
                  file, H5_VERS_MAJOR, H5_VERS_MINOR));
}

}  // namespace mflq
