#pragma once

#include <mflq/problem_file.h>

#include <map>
#include <string>
#include <variant>

namespace mflq {

/// A TOML value, free of the parser's types. Dates and tables, which no key takes, are monostate.
struct TomlValue {
  std::variant<std::monostate, bool, std::int64_t, double, std::string, std::vector<TomlValue>> content;
};

/// The keys that a problem's text and overrides set. All are valid keys; their values are not yet checked.
struct ProblemDocument {
  struct Entry {
    TomlValue value;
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
  void apply_overrides(const std::vector<std::string>& overrides);
};

/// Parses the text alone. Throws InputError for bad syntax, unknown keys and input beyond the limits.
ProblemDocument parse_document(const std::string& text, const std::string& name);

}  // namespace mflq
