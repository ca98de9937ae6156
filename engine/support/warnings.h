#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace mflq {

/// A reason to doubt a result. Codes are fixed names for programs, and docs/warnings.md lists them.
struct Warning {
  std::string code;
  std::string text;
};
using Warnings = std::vector<Warning>;

/// Adds to the `warnings` and `warning_codes` of a public result, unless the same text is there already.
template <class Result>
void warn(Result& result, const Warnings& more) {
  for (const Warning& warning : more) {
    if (std::count(result.warnings.begin(), result.warnings.end(), warning.text) > 0) continue;
    result.warnings.push_back(warning.text);
    result.warning_codes.push_back(warning.code);
  }
}

template <class Result>
Warnings warnings_of(const Result& result) {
  Warnings all;
  for (std::size_t i = 0; i < result.warnings.size(); ++i)
    all.push_back({result.warning_codes.at(i), result.warnings[i]});
  return all;
}

inline void append(Warnings& warnings, const Warnings& more) {
  warnings.insert(warnings.end(), more.begin(), more.end());
}

/// The warnings' texts, each on a new line, for appending to an error message.
inline std::string as_further_lines(const Warnings& warnings) {
  std::string text;
  for (const Warning& warning : warnings) text += "\n" + warning.text;
  return text;
}

}  // namespace mflq
