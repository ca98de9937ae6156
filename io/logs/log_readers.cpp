#include "io/logs/log_readers.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "io/files/input_file.h"

namespace mflq {

std::span<const LogReader* const> log_readers() {
  static constexpr std::array kTable{&kOwnLog,     &kHdf5Log,   &kWorkbookLog, &kGzipLog,
                                     &kForeignLog, &kMatlabLog, &kTextLog};
  return kTable;
}

void read_log(const std::filesystem::path& path, LogImport& import) {
  LogFile file{path, {}};
  if (std::error_code unknown; std::filesystem::is_regular_file(path, unknown)) {
    file.start.resize(128);
    file.start.resize(open_input(path).read(file.start.data(), std::ssize(file.start)).gcount());
  }
  const LogReader& reader =
      **std::ranges::find_if(log_readers(), [&](const LogReader* one) { return one->recognizes(file); });
  if (!import.format().sheet.empty() && &reader != &kWorkbookLog)
    throw InputError(fmt::format("--sheet is for workbooks, and {} is none. Leave it out.", path.string()));
  reader.read(file, import);
}

}  // namespace mflq
