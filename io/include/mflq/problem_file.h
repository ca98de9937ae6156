#pragma once

#include <mflq/problem.h>

#include <filesystem>
#include <string>
#include <vector>

namespace mflq {

/// A problem in TOML, not yet parsed.
struct ProblemText {
  std::string text;
  std::string name;                    ///< put before the line number in errors; empty for neither
  std::vector<std::string> overrides;  ///< each "section.key=value"; later ones win
};

/// Reads a problem file in any common encoding. Throws FileError.
ProblemText read_problem_file(const std::filesystem::path& path, std::vector<std::string> overrides = {});

/// The checked problem, with defaults filled in. Throws InputError, which names the line at fault.
Problem parse_problem(const ProblemText& source);

/// TOML that parses back to exactly this problem.
std::string format_problem(const Problem& problem);

}  // namespace mflq
