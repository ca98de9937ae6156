#include "io/report/csv_export.h"

#include <fmt/compile.h>
#include <fmt/format.h>
#include <mflq/errors.h>
#include <mflq/problem_file.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "algorithms/learning/estimator.h"
#include "engine/stepping/sampling_method.h"
#include "engine/support/lists.h"
#include "io/hdf5/design_groups.h"
#include "io/hdf5/hdf5_reader.h"
#include "io/report/c_header.h"
#include "io/report/results_csv.h"

namespace mflq {
namespace {

constexpr Index kRowsAtOnce = 4096;

/// A dataset whose trailing axes become columns with these names.
struct ColumnSource {
  std::string dataset;
  std::vector<std::string> names;
};

std::vector<std::string> numbered(std::string_view prefix, Index count) {
  std::vector<std::string> names;
  for (Index i = 1; i <= count; ++i) names.push_back(fmt::format("{}{}", prefix, i));
  return names;
}

std::string header_of(const std::vector<ColumnSource>& sources) {
  std::vector<std::string> names;
  for (const ColumnSource& source : sources)
    names.insert(names.end(), source.names.begin(), source.names.end());
  return join(names, ",");
}

/// Writes a row for each time, of one path if `path` is given, and with `ending` after its numbers. Rows
/// whose time is NaN are padding.
void export_rows(const Hdf5Reader& file, const std::vector<ColumnSource>& sources, Index rows,
                 std::optional<Index> path, std::string_view ending, const TextSink& sink) {
  for (Index first = 0; first < rows; first += kRowsAtOnce) {
    const Index count = std::min(kRowsAtOnce, rows - first);
    std::vector<Vector> columns;
    for (const ColumnSource& source : sources) {
      std::vector<Index> sizes = file.shape(source.dataset);
      std::vector<Index> start(sizes.size());
      const std::size_t time_axis = path && sizes.size() > 1 ? 1 : 0;
      if (sizes.empty()) file.damaged(source.dataset, "has no axes");
      if (time_axis == 1) std::tie(start[0], sizes[0]) = std::pair(path.value_or(0), 1);
      std::tie(start[time_axis], sizes[time_axis]) = std::pair(first, count);
      columns.push_back(file.box(source.dataset, start, sizes));
      if (columns.back().size() != count * std::ssize(source.names))
        file.damaged(source.dataset, "has the wrong shape");
    }
    fmt::memory_buffer text;
    for (Index row = 0; row < count && !std::isnan(columns.front()(row)); ++row) {
      if (path) fmt::format_to(fmt::appender(text), FMT_COMPILE("{},"), *path);
      for (const Vector& values : columns) {
        const Index width = values.size() / count;
        for (const double value : values.segment(row * width, width))
          fmt::format_to(fmt::appender(text), FMT_COMPILE("{},"), value);
      }
      text.resize(text.size() - 1);
      text.append(ending);
    }
    sink({text.data(), text.size()});
  }
}

void export_series(const Hdf5Reader& file, const std::vector<ColumnSource>& sources, const TextSink& sink) {
  sink(header_of(sources) + "\n");
  export_rows(file, sources, file.extent(sources.front().dataset, 1, 0), std::nullopt, "\n", sink);
}

void export_paths(const Hdf5Reader& file, const FileSummary& summary, const TextSink& sink) {
  const std::vector<ColumnSource> sources{
      {file.has("/paths/sample_time") ? "/paths/sample_time" : "/paths/time", {"t"}},
      {"/paths/x", numbered("x", summary.states)},
      {"/paths/u", numbered("u", summary.inputs)}};
  const char* labels = file.has("/samples/population") ? "/samples/population"
                       : file.has("/paths/population") ? "/paths/population"
                                                       : nullptr;
  const Vector populations = labels != nullptr ? file.box(labels, {0}, {summary.saved_paths}) : Vector();
  sink(fmt::format("path,{}{}\n", header_of(sources), labels != nullptr ? ",population" : ""));
  for (Index path = 0; path < summary.saved_paths; ++path) {
    export_rows(file, sources, file.extent("/paths/time", 1, 0), path,
                labels != nullptr ? fmt::format(",{:.0f}\n", populations(path)) : "\n", sink);
  }
}

void export_moments(const Hdf5Reader& file, const FileSummary& summary, const TextSink& sink) {
  std::vector<std::string> z = numbered("x", summary.states);
  for (const std::string& input : numbered("u", summary.inputs)) z.push_back(input);
  std::vector<ColumnSource> sources{{"/moments/time", {"t"}}};
  for (const std::string_view name :
       {"mean", "mean_stderr", "second", "second_stderr", "average_second", "average_second_stderr"}) {
    if (name.starts_with("average") && !file.has("/moments/average_second")) continue;
    ColumnSource& source = sources.emplace_back(ColumnSource{fmt::format("/moments/{}", name), {}});
    for (const std::string& first : z) {
      if (name.starts_with("mean")) source.names.push_back(fmt::format("{}_{}", name, first));
      if (name.starts_with("mean")) continue;
      for (const std::string& second : z)
        source.names.push_back(fmt::format("{}_{}_{}", name, first, second));
    }
  }
  export_series(file, sources, sink);
}

void export_mean_field(const Hdf5Reader& file, const FileSummary& summary, const TextSink& sink) {
  std::vector<ColumnSource> sources{{"/mean_field/time", {"t"}}};
  for (const char* name :
       {"identified", "identified_stderr", "monte_carlo", "monte_carlo_stderr", "exact", "identified_spread",
        "identified_spread_stderr", "monte_carlo_spread", "monte_carlo_spread_stderr"}) {
    const std::string dataset = fmt::format("/mean_field/{}", name);
    if (file.has(dataset)) sources.push_back({dataset, numbered(fmt::format("{}_x", name), summary.states)});
  }
  export_series(file, sources, sink);
}

void export_schedule(const Hdf5Reader& file, const FileSummary& summary, const TextSink& sink) {
  std::vector<ColumnSource> sources{{"/schedule/time", {"t"}}};
  for (const char* suffix : {"", "_stderr", "_exact"}) {
    for (const std::string gain : {"K", "Ks", "k"}) {
      ColumnSource source{"/schedule/" + gain + suffix, {}};
      for (const std::string& row : numbered(gain + suffix + "_u", summary.inputs)) {
        for (const std::string& name : gain == "k" ? std::vector{row} : numbered(row + "_x", summary.states))
          source.names.push_back(name);
      }
      if (file.has(source.dataset)) sources.push_back(source);
    }
  }
  export_series(file, sources, sink);
}

void export_costs(const Hdf5Reader& file, const TextSink& sink) {
  std::vector<ColumnSource> sources{{"/population/agents", {"agents"}}};
  for (const char* name : {"simulated", "stderr", "exact", "centralized", "bias", "best_response"}) {
    if (const std::string dataset = fmt::format("/population/cost_{}", name); file.has(dataset))
      sources.push_back({dataset, {name}});
  }
  export_series(file, sources, sink);
}

std::vector<StudyRow> read_study_rows(const Hdf5Reader& file) {
  const std::vector<std::string> estimators = file.strings("/study/estimator");
  const Index repeats = file.extent("/study/error", 3, 1);
  // Format 1 has the first ten, and one sampling method.
  const Index quantities = std::min(file.extent("/study/error", 3, 2), std::ssize(kStudyQuantities));
  const std::vector<std::string> samplings =
      file.has("/study/sampling")
          ? file.strings("/study/sampling")
          : std::vector(estimators.size(),
                        name_of(parse_problem({file.text("/", "problem"), "", {}}).simulation.sampling));
  if (samplings.size() != estimators.size()) file.damaged("/study/sampling", "has the wrong shape");
  if (repeats < 1) file.damaged("/study/error", "is empty");
  std::vector<StudyRow> rows;
  for (Index i = 0; i < std::ssize(estimators); ++i) {
    const auto table = [&](const char* name) {
      return Matrix(
          file.box(name, {i, 0, 0}, {1, repeats, quantities}).reshaped(quantities, repeats).transpose());
    };
    StudyRow& row = rows.emplace_back();
    row.estimator = estimator_named(estimators[i]);
    row.sampling = sampling_named(samplings[i]);
    row.paths = std::llround(file.box("/study/paths", {i}, {1})(0));
    row.dt = file.box("/study/dt", {i}, {1})(0);
    for (const double failed : file.box("/study/failed", {i, 0}, {1, repeats}))
      row.failures.emplace_back(failed != 0 ? "failed" : "");
    row.error = table("/study/error");
    row.covered = table("/study/covered");
    row.seconds = file.box("/study/seconds", {i, 0}, {1, repeats});
    row.bias = file.box("/study/bias", {i, 0}, {1, quantities});
    row.bias_floor = file.box("/study/bias_floor", {i, 0}, {1, quantities});
  }
  return rows;
}

}  // namespace

void export_study(const std::vector<StudyRow>& rows, const TextSink& sink) {
  sink(
      "estimator,dt,paths,quantity,median,p10,p90,coverage,bias,bias_floor,repeats,failures,seconds,"
      "sampling\n");
  for (const StudyRow& row : rows) {
    for (Index q = 0; q < row.error.cols(); ++q) {
      sink(fmt::format("{},{},{},{},{},{},{},{},{},{},{},{},{},{}\n", name_of(row.estimator), row.dt,
                       row.paths, kStudyQuantities[q], row.percentile(q, 0.5), row.percentile(q, 0.1),
                       row.percentile(q, 0.9), row.coverage(q), row.bias(q), row.bias_floor(q),
                       row.error.rows(), row.failure_count(), row.seconds.mean(), name_of(row.sampling)));
    }
  }
}

Warnings partial_export_warnings(const FileReader& file) {
  const Hdf5Reader& stored = file.hdf5();
  const Index saved = file.summary().saved_paths;
  bool is_partial = false;
  if (stored.has("/samples/population")) {
    const Vector labels = stored.box("/samples/population", {0}, {file.summary().paths});
    const std::set<double> exported(labels.begin(), labels.begin() + std::min(saved, labels.size()));
    is_partial =
        std::ranges::count_if(labels, [&](double label) { return exported.contains(label); }) > saved;
  } else if (stored.has("/paths/population")) {
    is_partial = saved % std::max<std::int64_t>(1, stored.integer("/moments", "agents")) != 0;
  }
  if (!is_partial) return {};
  return {{"part_of_population",
           fmt::format(
               "The {} stored paths include only part of a population, so their average is not the one that "
               "its agents felt. Store more paths, or import the HDF5 file itself.",
               saved)}};
}

void export_table(const FileReader& file, std::string_view table, const TextSink& sink) {
  const auto holding = [&](const char* group) -> const Hdf5Reader& {
    file.require_group(group);
    return file.hdf5();
  };
  if (table == "paths") {
    export_paths(holding("paths"), file.summary(), sink);
  } else if (table == "moments") {
    export_moments(holding("moments"), file.summary(), sink);
  } else if (table == "results") {
    export_results(file, sink);
  } else if (table == "schedule") {
    export_schedule(holding("schedule"), file.summary(), sink);
  } else if (table == "mean-field") {
    export_mean_field(holding("mean_field"), file.summary(), sink);
  } else if (table == "costs") {
    export_costs(holding("population"), sink);
  } else if (table == "study") {
    export_study(read_study_rows(holding("study")), sink);
  } else if (table == "controller") {
    sink(c_header_of(stored_controller(file), file.summary().time_unit));
  } else {
    throw InputError(fmt::format("There is no table \"{}\". Choose one of: {}.", table, join(kExportTables)));
  }
}

}  // namespace mflq
