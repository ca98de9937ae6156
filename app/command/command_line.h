#pragma once

#include <mflq/jobs.h>

namespace mflq {

/// What the user asked for.
struct Invocation {
  std::string command;  ///< empty when help or the version was printed instead
  std::filesystem::path input;
  std::vector<std::filesystem::path> logs;
  std::filesystem::path settings;
  std::filesystem::path policy;
  std::filesystem::path csv;
  std::string table;
  std::string_view example;  ///< the text that init prints
  std::vector<std::string> overrides;
  std::vector<std::int64_t> agents;
  std::int64_t save_paths = 100;
  StudyPlan plan;
  LogFormat format;
  std::optional<InputHold> hold;
  Options options;
  bool json = false;
  bool quiet = false;
  bool verbose = false;
  bool without_mpi = false;
};

/// Throws InputError for bad usage.
Invocation parse_command_line(int argc, const char* const* argv);

}  // namespace mflq
