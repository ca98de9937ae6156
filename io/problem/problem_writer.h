#pragma once

#include <mflq/problem.h>

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace mflq {

struct Setting {
  std::string key;
  std::string value;  ///< TOML; empty when the key is not set
};

/// Every key of a problem, in the order of the schema.
std::vector<Setting> settings_of(const Problem& problem);

/// Like format_problem, for some sections only.
std::string format_sections(const Problem& problem, std::span<const std::string_view> sections);

}  // namespace mflq
