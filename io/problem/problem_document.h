#pragma once

#include <mflq/problem_file.h>

#include <map>
#include <string>

namespace mflq {

/// The keys that a problem's text and overrides set. All are valid keys; their values are not yet checked.
struct ProblemDocument {
  struct Entry {
    ProblemValue value;
    std::string origin;  ///< such as "problem.toml:4: "
    bool overridden = false;
  };
  std::map<std::string, Entry, std::less<>> entries;
  std::map<std::string, std::string, std::less<>> section_origins;
  std::string origin;

  /// Where a key was set or, failing that, where it is missing.
  [[nodiscard]] std::string origin_of(std::string_view key) const;
  /// Takes over every section that `other` has.
  void replace_sections(const ProblemDocument& other);
  void apply_overrides(const ProblemText& source);
};

/// Parses all but the overrides. Throws InputError for bad syntax, unknown keys and input beyond the limits.
ProblemDocument parse_document(const ProblemText& source);

}  // namespace mflq
