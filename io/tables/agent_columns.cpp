#include "io/tables/agent_columns.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <map>
#include <utility>

#include "io/text/words.h"
#include "io/times/log_time.h"

namespace mflq {
namespace {

constexpr std::size_t kNoColumn = std::string::npos;

struct PatternMatch {
  std::size_t pattern;
  std::string agent;
};

std::string loosely(std::string_view text) {
  std::string loose = lower_case(text);
  std::ranges::replace(loose, ' ', '_');
  return loose;
}

/// What "{}" stands for, if the name fits the pattern.
std::optional<std::string> agent_in(std::string_view name, std::string_view pattern) {
  const std::string before = loosely(pattern.substr(0, pattern.find("{}")));
  const std::string after = loosely(pattern.substr(before.size() + 2));
  const bool has_unit = (name.ends_with(')') || name.ends_with(']')) && !unit_in(name).empty();
  for (const std::string_view form :
       {has_unit ? trim(name.substr(0, name.find_last_of("(["))) : name, name}) {
    const std::string loose = loosely(form);
    if (loose.size() > before.size() + after.size() && loose.starts_with(before) && loose.ends_with(after))
      return std::string(form.substr(before.size(), form.size() - before.size() - after.size()));
  }
  return std::nullopt;
}

/// "a_set_temp" fits both "{}_temp" and "{}_set_temp". It belongs to the pattern that explains more of it.
std::optional<PatternMatch> best_match(const std::string& name, std::span<const std::string> patterns) {
  std::optional<PatternMatch> best;
  for (std::size_t i = 0; i < patterns.size(); ++i) {
    const std::optional<std::string> agent = agent_in(name, trim(patterns[i]));
    if (agent && (!best || patterns[i].size() > patterns[best->pattern].size())) best = {i, *agent};
  }
  return best;
}

bool is_complete(const AgentColumns& agent) { return std::ranges::count(agent.columns, kNoColumn) == 0; }

bool has_number(const AgentColumns& agent) {
  return agent.name.find_first_of("0123456789") != std::string::npos;
}

void require_complete(const AgentColumns& agent, const Header& header,
                      std::span<const std::string> patterns) {
  if (is_complete(agent)) return;
  std::string lacking = patterns[std::ranges::find(agent.columns, kNoColumn) - agent.columns.begin()];
  lacking.replace(lacking.find("{}"), 2, agent.name);
  throw InputError(fmt::format(
      R"(the column "{}" makes "{}" an agent, but there is no column "{}". Add that column; or, if this is no )"
      "agent, rename its column or name it as a shared state or input.",
      excerpt(header.names()[std::ranges::min(agent.columns)]), excerpt(agent.name), excerpt(lacking)));
}

}  // namespace

std::vector<AgentColumns> find_agents(const Header& header, std::span<const std::string> patterns,
                                      const std::vector<bool>& taken) {
  std::vector<AgentColumns> agents;
  std::map<std::string, std::size_t> known;
  for (std::size_t column = 0; column < taken.size(); ++column) {
    const std::optional<PatternMatch> match =
        taken[column] ? std::nullopt : best_match(header.names()[column], patterns);
    if (!match) continue;
    const auto [entry, is_new] = known.try_emplace(match->agent, agents.size());
    if (is_new) agents.push_back({match->agent, std::vector(patterns.size(), kNoColumn)});
    if (std::exchange(agents[entry->second].columns[match->pattern], column) != kNoColumn) {
      throw InputError(fmt::format(R"(the agent "{}" has two columns like "{}". Rename one.)",
                                   excerpt(match->agent), excerpt(patterns[match->pattern])));
    }
  }
  for (std::size_t i = 0; i < patterns.size(); ++i) {
    if (std::ranges::all_of(agents, [i](const AgentColumns& agent) { return agent.columns[i] == kNoColumn; }))
      header.missing(fmt::format("like \"{}\"", excerpt(patterns[i])), "--states or --inputs");
  }
  // Beside the rooms T1 and T2, a lone "Text" or "Total" fits "T{}" only by accident.
  if (std::ranges::any_of(agents, is_complete) && std::ranges::all_of(agents, [](const AgentColumns& agent) {
        return has_number(agent) || !is_complete(agent);
      }))
    std::erase_if(agents, [](const AgentColumns& agent) { return !has_number(agent); });
  for (const AgentColumns& agent : agents) require_complete(agent, header, patterns);
  return agents;
}

}  // namespace mflq
