#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "io/logs/log_readers.h"

namespace mflq {
namespace {

struct ForeignFormat {
  std::string_view signature;
  std::string_view name;
  std::string_view way_out;
  std::string_view extension = {};  ///< that it must have too
};

constexpr std::string_view kThroughNumpy =
    "Load it in Python and call mflq.learn(t=t, x=x, u=u, Q=Q, R=R), or save it with numpy.savetxt.";
constexpr std::string_view kThroughPandas =
    "Load it with pandas in Python and pass the DataFrame to mflq.import_logs or mflq.learn, or save it as "
    "CSV.";
constexpr std::string_view kThroughSpreadsheet = "Save it as .xlsx without a password, or as CSV.";
constexpr std::string_view kUnpack = "Unpack it first; of compressed formats, only gzip is read.";
constexpr std::string_view kExport = "Export it as CSV with the program that wrote it.";

constexpr std::array<ForeignFormat, 25> kForeignFormats{
    {{"\x93NUMPY", "a NumPy .npy file", kThroughNumpy},
     {"PK\3\4", "a NumPy .npz archive", kThroughNumpy, ".npz"},
     {"PK\3\4", "an OpenDocument spreadsheet", kThroughSpreadsheet, ".ods"},
     {"PK\3\4", "a binary Excel workbook", kThroughSpreadsheet, ".xlsb"},
     {"PK\3\4", "a zip archive", kUnpack},
     {"\xd0\xcf\x11\xe0", "an old .xls workbook, or one with a password", kThroughSpreadsheet},
     {"PAR1\x15", "a Parquet file", kThroughPandas},
     {"PAR1", "a Parquet file", kThroughPandas, ".parquet"},
     {"ARROW1", "an Arrow or Feather file", kThroughPandas},
     {"\x80", "a Python pickle", kThroughPandas},
     {"SQLite format 3", "an SQLite database", kThroughPandas},
     {"{", "a JSON file", kThroughPandas, ".json"},
     {"[", "a JSON file", kThroughPandas, ".json"},
     {"CDF\1", "a classic netCDF file",
      "Convert it with `nccopy -k nc4`, or save it from xarray with engine=\"h5netcdf\"."},
     {"CDF\2", "a classic netCDF file",
      "Convert it with `nccopy -k nc4`, or save it from xarray with engine=\"h5netcdf\"."},
     {"# Created by Octave", "in Octave's own text format", "Save it with save('-v7', ...)."},
     {"BZh", "compressed with bzip2", kUnpack},
     {"\xfd"
      "7zXZ",
      "compressed with xz", kUnpack},
     {"\x28\xb5\x2f\xfd", "compressed with Zstandard", kUnpack},
     {"7z\xbc\xaf", "a 7-Zip archive", kUnpack},
     {"TDSm", "a LabVIEW TDMS file", kExport},
     {"MDF     ", "an ASAM MDF file", kExport},
     {"#ROSBAG", "a ROS bag", "Export a topic with `rostopic echo -b FILE -p TOPIC`."},
     {"\x89MCAP", "an MCAP file", kExport},
     {"ULog\1", "a PX4 ULog file", "Convert it with ulog2csv."}}};

const ForeignFormat* foreign_format(const LogFile& file) {
  const auto* found = std::ranges::find_if(kForeignFormats, [&](const ForeignFormat& format) {
    return file.start.starts_with(format.signature) &&
           (format.extension.empty() || file.path.extension() == format.extension);
  });
  return found != kForeignFormats.end() ? found : nullptr;
}

}  // namespace

constexpr LogReader kForeignLog{
    "a format that is not read", [](const LogFile& file) { return foreign_format(file) != nullptr; },
    [](const LogFile& file, LogImport& /*import*/) {
      const ForeignFormat& format = *foreign_format(file);
      throw FileError(fmt::format("{} is {}, which import does not read. {}", file.path.string(), format.name,
                                  format.way_out));
    }};

}  // namespace mflq
