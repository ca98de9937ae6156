#include "io/arrays/array_log.h"
#include "io/arrays/matlab_arrays.h"
#include "io/hdf5/hdf5_arrays.h"
#include "io/hdf5/hdf5_reader.h"
#include "io/hdf5/hdf5_turn.h"
#include "io/logs/log_readers.h"

namespace mflq {
namespace {

void read_arrays(const ArrayFile& arrays, const LogFile& file, LogImport& import) {
  read_array_log(arrays, open_log_arrays(arrays, import.format()),
                 static_cast<double>(std::filesystem::file_size(file.path)), import);
}

void read_matlab(const LogFile& file, LogImport& import) {
  // matio has state of its own, and may call HDF5.
  const auto turn = hdf5_turn();
  read_arrays(open_matlab_arrays(file.path), file, import);
}

void read_hdf5(const LogFile& file, LogImport& import) {
  const auto turn = hdf5_turn();
  read_arrays(open_hdf5_arrays(file.path), file, import);
}

/// Version 4 has no signature, and `save -ascii` writes text under the same extension.
bool is_matlab(const LogFile& file) {
  const bool is_binary = file.start.find('\0') != std::string::npos;
  return is_binary && (file.start.starts_with("MATLAB") || file.path.extension() == ".mat");
}

}  // namespace

constexpr LogReader kHdf5Log{
    "HDF5", [](const LogFile& file) { return !file.start.empty() && is_hdf5_file(file.path); }, read_hdf5};
constexpr LogReader kMatlabLog{"MATLAB", is_matlab, read_matlab};

}  // namespace mflq
