#include "io/episodes/runs.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <map>
#include <optional>
#include <set>

namespace mflq {
namespace {

/// The agents of some stints whose rows are interleaved, and which therefore ran together.
using Block = std::vector<std::int64_t>;
/// The run of each block.
using Runs = std::vector<std::int64_t>;

/// If every agent is in every run, an agent's k-th stint is in run k. The log must then be written either run
/// by run or agent by agent; any other order shows that some agent missed a run.
std::optional<Runs> runs_by_count(const std::vector<Block>& blocks) {
  struct Seen {
    std::int64_t stints = 0;
    std::size_t last_block = 0;
  };
  std::map<std::int64_t, Seen> agents;
  Runs runs;
  bool is_agent_by_agent = true;
  for (std::size_t block = 0; block < blocks.size(); ++block) {
    runs.push_back(agents[blocks[block].front()].stints);
    for (const std::int64_t agent : blocks[block]) {
      Seen& seen = agents[agent];
      if (seen.stints != runs.back()) return std::nullopt;
      is_agent_by_agent = is_agent_by_agent && (seen.stints == 0 || seen.last_block + 1 == block);
      seen = {seen.stints + 1, block};
    }
  }
  const std::int64_t count = std::ranges::max(runs) + 1;
  const bool is_complete =
      std::ranges::all_of(agents, [&](const auto& agent) { return agent.second.stints == count; });
  return is_complete && (is_agent_by_agent || std::ranges::is_sorted(runs)) ? std::optional(runs)
                                                                            : std::nullopt;
}

/// Makes each run as long as it can be: it ends where an agent would be in it twice. A block of several
/// agents is a whole run. Nothing if a block has an agent twice.
std::optional<Runs> longest_runs(const std::vector<Block>& blocks) {
  Runs runs;
  std::set<std::int64_t> present;
  std::int64_t run = 0;
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    if (i > 0 && (blocks[i].size() > 1 || blocks[i - 1].size() > 1 || present.contains(blocks[i].front()))) {
      ++run;
      present.clear();
    }
    for (const std::int64_t agent : blocks[i]) {
      if (!present.insert(agent).second) return std::nullopt;
    }
    runs.push_back(run);
  }
  return runs;
}

/// For a log that is written run by run. The runs are certain if it makes no difference from which end they
/// are sought.
std::optional<Runs> runs_by_order(std::vector<Block> blocks) {
  std::vector<std::int64_t> order;
  for (const Block& block : blocks) order.insert(order.end(), block.begin(), block.end());
  const bool has_interleaving = order.size() > blocks.size();
  order.erase(std::unique(order.begin(), order.end()), order.end());
  const bool is_agent_by_agent =
      !has_interleaving && order.size() == std::set(order.begin(), order.end()).size();
  std::optional<Runs> forward = longest_runs(blocks);
  std::ranges::reverse(blocks);
  std::optional<Runs> backward = longest_runs(blocks);
  if (is_agent_by_agent || !forward || !backward) return std::nullopt;
  std::ranges::reverse(*backward);
  for (std::int64_t& run : *backward) run = forward->back() - run;
  return forward == backward ? forward : std::nullopt;
}

/// The run of each of the stints that one log has of one population.
std::optional<Runs> runs_of(const std::vector<const Stint*>& stints) {
  std::vector<Block> blocks;
  std::int64_t last_row = 0;
  for (const Stint* stint : stints) {
    if (blocks.empty() || stint->first_row > last_row) blocks.emplace_back();
    blocks.back().push_back(stint->agent);
    last_row = std::max(last_row, stint->last_row);
  }
  std::optional<Runs> of_blocks = runs_by_count(blocks);
  if (!of_blocks) of_blocks = runs_by_order(blocks);
  if (!of_blocks) return std::nullopt;
  Runs runs;
  for (std::size_t i = 0; i < blocks.size(); ++i) runs.insert(runs.end(), blocks[i].size(), (*of_blocks)[i]);
  return runs;
}

}  // namespace

std::vector<std::int64_t> number_populations(std::span<const Stint> stints) {
  std::map<std::pair<std::string, std::string>, std::vector<const Stint*>> groups;
  for (const Stint& stint : stints) groups[{stint.population, stint.log}].push_back(&stint);
  std::vector<std::int64_t> numbers(stints.size());
  std::map<std::string, std::int64_t> last_runs;
  for (const auto& [key, members] : groups) {
    const auto& [population, log] = key;
    const std::optional<Runs> runs = runs_of(members);
    // Run k of one log goes with run k of another, so they must have equally many.
    if (!runs ||
        last_runs.try_emplace(population, std::ranges::max(*runs)).first->second != std::ranges::max(*runs)) {
      throw InputError(
          fmt::format("{}: the clock restarts, so there are several runs, but not every agent is in each, "
                      "and the order of the "
                      "rows does not show which agents ran together. Add a column that numbers the runs, and "
                      "name it with "
                      "--population.",
                      log));
    }
    for (std::size_t i = 0; i < members.size(); ++i) numbers[members[i] - stints.data()] = (*runs)[i];
  }
  std::map<std::pair<std::string, std::int64_t>, std::int64_t> known;
  for (std::size_t i = 0; i < stints.size(); ++i)
    numbers[i] = known.try_emplace({stints[i].population, numbers[i]}, std::ssize(known)).first->second;
  return numbers;
}

}  // namespace mflq
