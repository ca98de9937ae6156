#pragma once

#include <mflq/logs.h>

#include <istream>
#include <span>
#include <string_view>

#include "engine/support/monitor.h"
#include "engine/support/warnings.h"
#include "io/logs/episode_store.h"

namespace mflq {

/// One kind of log file: a row of the table in log_readers.cpp.
struct LogReader {
  std::string_view name;
  bool (*recognizes)(const std::filesystem::path&);
  /// Adds the file's episodes to the store and reports progress in bytes, or throws an error that names the
  /// place at fault.
  Warnings (*read)(const std::filesystem::path&, const LogFormat&, EpisodeStore&, const Monitor&);
};

/// In the order in which they are tried.
std::span<const LogReader* const> log_readers();

/// With the first reader that recognizes the file.
Warnings read_log(const std::filesystem::path& path, const LogFormat& format, EpisodeStore& store,
                  const Monitor& monitor);

void read_csv_log(std::istream& input, const std::string& name, const LogFormat& format, EpisodeStore& store,
                  const Monitor& monitor);
void read_episodes(std::span<const Episode> episodes, EpisodeStore& store);

extern const LogReader kHdf5Log;
extern const LogReader kCsvLog;

}  // namespace mflq
