#pragma once

#include <filesystem>
#include <istream>
#include <span>
#include <string_view>

#include "io/episodes/log_import.h"

namespace mflq {

/// A file, and its first bytes. Those are empty for a pipe, which can be read only once.
struct LogFile {
  std::filesystem::path path;
  std::string start;
};

/// One kind of log file: a row of the table in log_readers.cpp.
struct LogReader {
  std::string_view name;
  bool (*recognizes)(const LogFile&);
  /// Adds the file's episodes to the import, or throws an error that names the place at fault.
  void (*read)(const LogFile&, LogImport&);
};

/// In the order in which they are tried; the last takes any file.
std::span<const LogReader* const> log_readers();

/// With the first reader that recognizes the file.
void read_log(const std::filesystem::path& path, LogImport& import);

void read_text_log(std::istream& input, const std::string& name, LogImport& import);

extern const LogReader kOwnLog;
extern const LogReader kHdf5Log;
extern const LogReader kMatlabLog;
extern const LogReader kWorkbookLog;
extern const LogReader kGzipLog;
extern const LogReader kForeignLog;
extern const LogReader kTextLog;

}  // namespace mflq
