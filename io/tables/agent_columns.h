#pragma once

#include "io/tables/header.h"

namespace mflq {

/// Whether a name has "{}" in the place of the agent, as "{}_temp" does.
inline bool is_pattern(const std::string& name) { return name.find("{}") != std::string::npos; }

/// The columns of one agent.
struct AgentColumns {
  std::string name;
  std::vector<std::size_t> columns;  ///< one for each pattern
};

/// The agents that have a column for each of the patterns, in the order of the header. Columns that are
/// `taken` belong to none. Throws InputError if there is no agent, or if one lacks a column.
std::vector<AgentColumns> find_agents(const Header& header, std::span<const std::string> patterns,
                                      const std::vector<bool>& taken);

}  // namespace mflq
