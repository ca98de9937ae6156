#include "io/tables/columns.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <utility>

#include "engine/model/variables.h"
#include "io/tables/agent_columns.h"
#include "io/text/words.h"
#include "io/times/log_time.h"

namespace mflq {
namespace {

bool are_positions(const std::vector<std::string>& words) {
  return !words.empty() &&
         std::ranges::all_of(words, [](const std::string& word) { return position_in(word).has_value(); });
}

class ColumnChooser {
 public:
  ColumnChooser(std::span<const std::string> names, const LogFormat& format)
      : header_(names, position_in(format.time) || needs_no_header(format)),
        format_(format),
        roles_(names.size()) {}

  TableColumns choose() {
    if (!format_.dt) choose_time();
    std::vector<std::size_t> shared = shared_columns(format_.states, 'x', "--states");
    columns_.states = std::ssize(shared);
    for (const std::size_t column : shared_columns(format_.inputs, 'u', "--inputs")) shared.push_back(column);
    columns_.inputs = std::ssize(shared) - columns_.states;
    for (Index i = 0; i < std::ssize(shared); ++i) {
      if (columns_.patterns[i].empty()) assign(shared[i], variable_name(i, columns_.states));
    }
    choose_labels();
    choose_values(shared);
    choose_channel_times();
    if (!columns_.date && columns_.time) columns_.possible_date = unused_column("date");
    if (format_.dt) choose_unused_time();
    describe();
    return columns_;
  }

 private:
  void assign(std::size_t column, const std::string& role) {
    if (!std::exchange(roles_[column], role).empty())
      throw InputError(
          fmt::format("column \"{}\" is given two roles. Name each column once.", excerpt(name_of(column))));
  }

  [[nodiscard]] std::string name_of(std::size_t column) const {
    return header_.names()[column].empty() ? std::to_string(column + 1) : header_.names()[column];
  }

  [[nodiscard]] std::optional<std::size_t> unused_column(const std::string& name) const {
    const std::vector<std::size_t> named = header_.all_named(name);
    return named.size() == 1 && roles_[named.front()].empty() ? std::optional(named.front()) : std::nullopt;
  }

  void choose_time() {
    std::string name = format_.time;
    if (const std::vector<std::string> two = split_list(name);
        two.size() == 2 && header_.all_named(name).empty()) {
      assign(columns_.date.emplace(header_.given(two.front(), "--time")), "date");
      name = two.back();
    }
    times_ = header_.times(name);
    for (const std::size_t column : times_) assign(column, "time");
  }

  /// The columns of the states or of the inputs, with a zero in the place of each pattern.
  std::vector<std::size_t> shared_columns(const std::vector<std::string>& names, char letter,
                                          const char* flag) {
    std::vector<std::size_t> found =
        names.empty() ? header_.numbered(letter, flag) : std::vector<std::size_t>();
    columns_.patterns.resize(columns_.patterns.size() + found.size());
    for (const std::string& name : names) {
      const bool is_own = is_pattern(name) && header_.all_named(name).empty();
      columns_.patterns.push_back(is_own ? name : "");
      found.push_back(is_own ? 0 : header_.given(name, flag));
    }
    return found;
  }

  void choose_labels() {
    columns_.episode = format_.episode.empty() ? header_.either("path", "episode", "--episode")
                                               : header_.given(format_.episode, "--episode");
    if (columns_.episode) assign(*columns_.episode, "episode");
    if (!format_.population.empty()) {
      columns_.population = header_.given(format_.population, "--population");
    } else if (columns_.episode && format_.states.empty()) {
      // As `export` writes it. Among columns with other names, a population is more likely a number of
      // people.
      columns_.population = unused_column("population");
    }
    if (columns_.population) assign(*columns_.population, "population");
  }

  void choose_values(const std::vector<std::size_t>& shared) {
    std::vector<std::string> own = columns_.patterns;
    std::erase(own, "");
    if (own.empty()) {
      columns_.values = shared;
      return;
    }
    std::vector<bool> taken(roles_.size());
    for (std::size_t column = 0; column < roles_.size(); ++column) taken[column] = !roles_[column].empty();
    for (const AgentColumns& agent : find_agents(header_, own, taken)) {
      columns_.agents.push_back(agent.name);
      auto next = agent.columns.begin();
      for (Index i = 0; i < std::ssize(shared); ++i) {
        const bool is_own = !columns_.patterns[i].empty();
        columns_.values.push_back(is_own ? *next++ : shared[i]);
        if (is_own) assign(columns_.values.back(), variable_name(i, columns_.states));
      }
    }
  }

  /// A channel's time is the nearest one to its left.
  void choose_channel_times() {
    if (times_.empty()) return;
    for (const std::size_t column : times_) roles_[column].clear();
    for (const std::size_t value : columns_.values) {
      const auto after = std::ranges::upper_bound(times_, value);
      const std::size_t time = after == times_.begin() ? *after : *(after - 1);
      if (!roles_[time].empty()) continue;
      assign(time, "time");
      if (columns_.time) columns_.other_times.push_back(time);
      if (!columns_.time) columns_.time = time;
    }
  }

  void choose_unused_time() {
    for (const char* name : {"date", "datetime", "timestamp", "time", "t"}) {
      const std::optional<std::size_t> column = unused_column(name);
      // A capital T may well be a temperature that falls throughout.
      if (column && (name != std::string_view("t") || name_of(*column).starts_with('t')))
        columns_.unused_time = column;
    }
  }

  void describe() {
    for (std::size_t column = 0; column < roles_.size(); ++column) {
      const std::string& name = header_.names()[column];
      const bool has_unit = name.ends_with(')') || name.ends_with(']') || roles_[column] == "time";
      columns_.described.push_back({name_of(column), roles_[column].empty() ? "unused" : roles_[column],
                                    has_unit ? unit_in(name) : ""});
    }
  }

  Header header_;
  const LogFormat& format_;
  std::vector<std::string> roles_;  // empty for a column without one
  std::vector<std::size_t> times_;
  TableColumns columns_;
};

}  // namespace

LogLayout TableColumns::layout(std::string name, std::string format, std::string line_prefix) const {
  LogLayout log{std::move(name), std::move(format), std::move(line_prefix), described, states, inputs};
  log.has_unused_time = unused_time.has_value();
  if (agents.empty()) return log;
  log.agents = agents;
  for (const std::string& pattern : patterns) log.is_own.push_back(!pattern.empty());
  // The summary has one line for each pattern, and not one for each agent.
  for (std::size_t i = 0; i < values.size(); ++i) {
    log.value_names.push_back(described[values[i]].name);
    if (log.is_own[i % patterns.size()]) log.columns[values[i]].name = i < patterns.size() ? patterns[i] : "";
  }
  std::erase_if(log.columns, [](const LogColumn& column) { return column.name.empty(); });
  return log;
}

bool needs_no_header(const LogFormat& format) {
  return (format.dt || are_positions(split_list(format.time))) && are_positions(format.states) &&
         are_positions(format.inputs);
}

TableColumns choose_columns(std::span<const std::string> header, const LogFormat& format) {
  return ColumnChooser(header, format).choose();
}

}  // namespace mflq
