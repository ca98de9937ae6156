#include "io/logs/memory_log.h"

#include <fmt/format.h>

#include <cmath>
#include <map>

#include "engine/model/variables.h"
#include "io/tables/columns.h"
#include "io/text/words.h"
#include "io/times/day_keeper.h"

namespace mflq {
namespace {

/// Reads the cells of a table in memory. Refers to its arguments.
class TableCells {
 public:
  TableCells(const LogTable& table, const TableColumns& columns) : table_(table), columns_(columns) {}

  /// Zero if there is no such column.
  [[nodiscard]] double stored(Index row, std::optional<std::size_t> column) const {
    return column ? table_.values(row, static_cast<Index>(*column)) : 0;
  }

  [[nodiscard]] long double number(Index row, std::size_t column) const {
    return static_cast<long double>(table_.origins.empty() ? 0 : table_.origins[column]) +
           stored(row, column);
  }

  std::optional<LogTime> time(Index row) {
    if (const std::optional<std::size_t> unused = columns_.unused_time) {
      return table_.kinds[*unused] == Kind::labels
                 ? read_time(text(row, *unused)).value_or(LogTime{std::nan("")})
                 : LogTime{number(row, *unused)};
    }
    if (!columns_.time) return LogTime{};
    const std::size_t column = *columns_.time;
    if (columns_.date) take_date(row, *columns_.date);
    if (columns_.date) return day_.at(text(row, column));
    if (table_.kinds[column] == Kind::labels) return read_time(text(row, column));
    return LogTime{number(row, column), table_.kinds[column] == Kind::dates     ? LogTime::Kind::date
                                        : table_.kinds[column] == Kind::seconds ? LogTime::Kind::duration
                                                                                : LogTime::Kind::number};
  }

 private:
  using Kind = LogTable::Kind;

  [[nodiscard]] std::string_view text(Index row, std::size_t column) const {
    const double label = stored(row, column);
    const bool is_known =
        !table_.texts.empty() && label >= 0 && label < static_cast<double>(table_.texts[column].size());
    return is_known ? trim(table_.texts[column][static_cast<std::size_t>(label)]) : "";
  }

  void take_date(Index row, std::size_t column) {
    if (table_.kinds[column] == Kind::labels) return day_.take_date(text(row, column));
    if (std::isnan(stored(row, column))) return;
    const std::optional<LogTime> date = table_.kinds[column] == Kind::dates
                                            ? LogTime{number(row, column), LogTime::Kind::date}
                                            : unpack_date(number(row, column));
    if (date) day_.take_date(*date);
  }

  const LogTable& table_;
  const TableColumns& columns_;
  DayKeeper day_;
};

TableColumns columns_of(const LogTable& table, const LogFormat& format) {
  const std::size_t count = table.names.size();
  if (std::cmp_not_equal(count, table.values.cols()) || table.kinds.size() != count)
    throw InputError("The table needs a name and a kind for each of its columns.");
  if ((!table.origins.empty() && table.origins.size() != count) ||
      (!table.texts.empty() && table.texts.size() != count))
    throw InputError("The table's origins and texts must each be empty, or have an entry for each column.");
  TableColumns columns;
  try {
    columns = choose_columns(table.names, format);
  } catch (const InputError& error) {
    throw InputError(fmt::format("In the table, {}", error.what()));
  }
  if (!columns.other_times.empty()) throw InputError("The table has several columns of time. Keep one.");
  std::vector<std::size_t> numeric = columns.values;
  if (columns.time && table.texts.empty()) numeric.push_back(*columns.time);
  for (const std::size_t column : numeric) {
    if (table.kinds[column] == LogTable::Kind::labels)
      throw InputError(fmt::format("The column \"{}\" holds text. Convert it to numbers, or name another.",
                                   excerpt(table.names[column])));
  }
  TableColumns dated = columns;
  dated.use_possible_date();
  TableCells cells(table, dated);
  for (Index row = 0; dated.date && row < std::min<Index>(table.values.rows(), 100); ++row) {
    if (cells.time(row)) return dated;
  }
  return columns;
}

}  // namespace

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
      feed.add(track, LogRow{++line, LogTime{k < episode.t.size() ? episode.t(k) : 0},
                             std::span(values.data(), values.size()), k == episode.u.rows()});
    }
  }
  import.end_log();
}

void read_table(const LogTable& table, LogImport& import) {
  const TableColumns columns = columns_of(table, import.format());
  TableCells cells(table, columns);
  SampleFeed& feed = import.begin_log(columns.layout("The table", "a table in memory", "row "));
  std::map<std::pair<double, double>, std::int64_t> tracks;
  std::vector<double> values(columns.values.size());
  for (Index row = 0; row < table.values.rows(); ++row) {
    const double episode = cells.stored(row, columns.episode);
    const double population = cells.stored(row, columns.population);
    if (std::isnan(episode + population)) {
      feed.skip(Flaw::no_episode, row + 1, "this row");
      continue;
    }
    const auto [track, is_new] = tracks.try_emplace({episode, population}, 0);
    if (is_new) track->second = feed.add_track({fmt::format("{}", population), fmt::format("{}", episode)});
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = static_cast<double>(cells.number(row, columns.values[i]));
    if (const std::optional<LogTime> time = cells.time(row)) {
      feed.add(track->second, LogRow{row + 1, *time, values});
    } else {
      feed.skip(Flaw::no_time, row + 1, "this row", track->second, true);
    }
  }
  import.end_log();
}

}  // namespace mflq
