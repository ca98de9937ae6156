#include "io/logs/memory_log.h"

#include <fmt/format.h>

#include <cmath>
#include <map>

#include "engine/model/variables.h"
#include "io/tables/columns.h"
#include "io/text/words.h"

namespace mflq {

void read_episodes(std::span<const Episode> episodes, LogImport& import) {
  if (episodes.empty()) throw InputError("There are no episodes. Give at least one.");
  const Index n = episodes.front().x.cols();
  const Index m = episodes.front().u.cols();
  LogLayout layout{"The data", "arrays", "sample ", {{"t", "time"}}, n, m};
  for (Index i = 0; i < n + m; ++i) layout.columns.push_back({variable_name(i, n), variable_name(i, n)});
  SampleFeed& feed = import.begin_log(layout);
  std::int64_t line = 0;
  Vector values(n + m);
  for (const Episode& episode : episodes) {
    const Index samples = episode.x.rows();
    const std::int64_t track = feed.add_track({std::to_string(episode.population)});
    if (episode.x.cols() != n || episode.u.cols() != m) {
      throw InputError(fmt::format(
          "Episode {} has {} states and {} inputs, but the first has {} and {}. Give one system at a time.",
          track, episode.x.cols(), episode.u.cols(), n, m));
    }
    if (samples == 0 || episode.t.size() != (import.format().dt ? 0 : samples) ||
        (episode.u.rows() != samples && episode.u.rows() != samples - 1)) {
      throw InputError(
          fmt::format("Episode {} has {} times, {} rows of x and {} rows of u. Each needs one row for every "
                      "sample, except that u may lack the last, and that a step replaces the times.",
                      track, episode.t.size(), samples, episode.u.rows()));
    }
    for (Index k = 0; k < samples; ++k) {
      values.head(n) = episode.x.row(k);
      values.tail(m) =
          k < episode.u.rows() ? Vector(episode.u.row(k)) : Vector(Vector::Constant(m, std::nan("")));
      feed.add(track, {++line, LogTime{k < episode.t.size() ? episode.t(k) : 0},
                       std::span(values.data(), values.size()), k == episode.u.rows()});
    }
  }
  import.end_log();
}

void read_table(const LogTable& table, LogImport& import) {
  if (std::ssize(table.names) != table.values.cols() || table.kinds.size() != table.names.size())
    throw InputError("The table needs a name and a kind for each of its columns.");
  TableColumns columns;
  try {
    columns = choose_columns(table.names, import.format());
  } catch (const InputError& error) {
    throw InputError(fmt::format("In the table, {}", error.what()));
  }
  for (std::size_t i = 0; i < table.names.size(); ++i) {
    const std::string& role = columns.described[i].role;
    if (table.kinds[i] == LogTable::Kind::labels && role != "unused" && role != "episode" &&
        role != "population")
      throw InputError(fmt::format("The column \"{}\" holds text. Convert it to numbers, or name another.",
                                   excerpt(table.names[i])));
  }
  SampleFeed& feed = import.begin_log(
      {"The table", "a table in memory", "row ", columns.described, columns.states, columns.inputs()});
  std::map<std::pair<double, double>, std::int64_t> tracks;
  std::vector<double> values(columns.values.size());
  const bool in_seconds = columns.time && table.kinds[*columns.time] == LogTable::Kind::seconds;
  for (Index row = 0; row < table.values.rows(); ++row) {
    const auto cell = [&](std::optional<std::size_t> column) {
      return column ? table.values(row, static_cast<Index>(*column)) : 0;
    };
    if (std::isnan(cell(columns.episode) + cell(columns.population))) {
      feed.skip(Flaw::no_episode, row + 1, "this row");
      continue;
    }
    const auto [track, is_new] = tracks.try_emplace({cell(columns.episode), cell(columns.population)}, 0);
    if (is_new) track->second = feed.add_track({fmt::format("{}", cell(columns.population))});
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = cell(columns.values[i]);
    feed.add(
        track->second,
        {row + 1, LogTime{cell(columns.time), in_seconds ? LogTime::Kind::duration : LogTime::Kind::number},
         values});
  }
  import.end_log();
}

}  // namespace mflq
