#pragma once

#include <mflq/problem.h>

#include <filesystem>
#include <string>
#include <variant>
#include <vector>

namespace mflq {

/// A value as TOML would give it: a matrix is a list of rows. Dates and tables, which no key takes, are
/// monostate.
struct ProblemValue {
  std::variant<std::monostate, bool, std::int64_t, double, std::string, std::vector<ProblemValue>> content;
};

/// A key with a value that needs no parsing.
struct ProblemEntry {
  std::string key;  ///< "section.key", or the name alone for a section without keys
  ProblemValue value;
  bool overrides = false;  ///< it counts as an override, and otherwise as a line of the text
};

/// A problem in TOML, not yet parsed.
struct ProblemText {
  std::string text;
  std::string name;                    ///< put before the line number in errors; empty for neither
  std::vector<std::string> overrides;  ///< each "section.key=value"; later ones win
  std::vector<ProblemEntry> entries = {};
};

/// Reads a problem file in any common encoding. Throws FileError.
ProblemText read_problem_file(const std::filesystem::path& path, std::vector<std::string> overrides = {});

/// The checked problem, with defaults filled in. Throws InputError, which names the line at fault.
Problem parse_problem(const ProblemText& source);
/// The same, asking only for what this use needs.
Problem parse_problem(const ProblemText& source, ProblemUse use);

/// TOML that parses back to exactly the same value for every key.
std::string format_problem(const Problem& problem);

}  // namespace mflq
