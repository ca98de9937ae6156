#include "io/files/input_file.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <cerrno>
#include <system_error>

namespace mflq {

std::ifstream open_input(const std::filesystem::path& path) {
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored))
    throw FileError(fmt::format("{} is a folder. Name a file.", path.string()));
  std::ifstream input(path, std::ios::binary);
  if (!input)
    throw FileError(fmt::format("Cannot open {}: {}. Check the path.", path.string(),
                                std::generic_category().message(errno)));
  return input;
}

}  // namespace mflq
