#include <fmt/format.h>

#include <numeric>

#include "engine/model/variables.h"
#include "io/arrays/array_log.h"
#include "io/hdf5/file_reader.h"
#include "io/hdf5/hdf5_arrays.h"
#include "io/hdf5/hdf5_reader.h"
#include "io/hdf5/hdf5_turn.h"
#include "io/logs/log_readers.h"

namespace mflq {
namespace {

bool is_own_file(const LogFile& file) {
  if (file.start.empty() || !is_hdf5_file(file.path)) return false;
  const Hdf5Reader reader(file.path);
  return reader.has_attribute("/", "format") && reader.text("/", "format") == "mflq";
}

bool names_arrays(const LogFormat& format) {
  return !format.time.empty() || !format.episode.empty() || !format.population.empty() ||
         !format.states.empty() || !format.inputs.empty() || !format.axes.empty();
}

void copy_episode(const Recording& recording, std::int64_t episode, std::int64_t& line, SampleFeed& feed,
                  const std::function<void(Index samples)>& on_progress) {
  constexpr Index kSamplesAtOnce = 1 << 16;
  const std::int64_t track =
      feed.add_track({recording.populations.empty() ? "" : std::to_string(recording.populations[episode])});
  const std::int64_t length = recording.lengths[episode];
  const auto add_sample = [&](Vector& sample, bool is_last) {
    feed.add(track,
             LogRow{line, LogTime{sample(0)}, std::span(sample.data() + 1, sample.size() - 1), is_last});
  };
  if (const auto before = recording.inputs_before.find(episode); before != recording.inputs_before.end()) {
    Vector sample = recording.read(episode, 0, 1);
    sample.tail(recording.inputs) = before->second;
    add_sample(sample, false);
  }
  for (std::int64_t first = 0; first < length - 1; first += kSamplesAtOnce) {
    Matrix samples = recording.read(episode, first, std::min(kSamplesAtOnce, length - 1 - first));
    const std::vector<long double> times(samples.row(0).begin(), samples.row(0).end());
    feed.add(track, LogBlock{line, times, samples});
    line += samples.cols();
    on_progress(samples.cols());
  }
  Vector last = recording.read(episode, length - 1, 1);
  add_sample(last, true);
  ++line;
}

/// A recording's /paths has only its first episodes, and may be thinned, while its /samples has them all.
void read_samples(const FileSummary& summary, const Recording& recording, const OwnData& own, double bytes,
                  LogImport& import) {
  LogLayout layout{
      summary.path,     "an mflq recording", summary.path + ", sample ", {{"t", "time", summary.time_unit}},
      recording.states, recording.inputs};
  for (Index i = 0; i < layout.variables(); ++i) {
    const auto [name, unit] = name_at(summary.names, i, layout.states);
    layout.columns.push_back({name, variable_name(i, layout.states), unit});
  }
  if (!recording.populations.empty()) layout.columns.push_back({"population", "population"});
  layout.own = own;
  SampleFeed& feed = import.begin_log(std::move(layout));
  const double bytes_per_sample =
      bytes / static_cast<double>(std::reduce(recording.lengths.begin(), recording.lengths.end()));
  std::int64_t line = 1;
  for (std::int64_t episode = 0; episode < std::ssize(recording.lengths); ++episode) {
    copy_episode(recording, episode, line, feed, [&](Index samples) {
      import.monitor().report(bytes_per_sample * static_cast<double>(samples));
    });
  }
  import.end_log();
}

/// The average of only some agents of a population is not the one that they felt.
void keep_whole_populations(const FileReader& file, LogArrays& log, LogImport& import) {
  const Hdf5Reader& stored = file.hdf5();
  const std::int64_t agents =
      stored.has_attribute("/moments", "agents") ? stored.integer("/moments", "agents") : 0;
  if (agents <= 0 || log.populations.size() == 0 || log.episodes % agents == 0) return;
  if (log.episodes > agents) {
    import.remark(
        fmt::format("The last {} paths were left out, since they are only part of a population of {}",
                    log.episodes % agents, agents));
    log.episodes -= log.episodes % agents;
    return;
  }
  import.warn(
      {"part_of_population",
       fmt::format(
           "{} stores only {} of a population's {} agents. Learn with learning.population_size = {}, "
           "or A_mean and B_mean will come out too small; or simulate with a larger simulation.save_paths.",
           file.summary().path, log.episodes, agents, agents)});
}

/// A log's episodes count as independent, which antithetic and Sobol paths are not.
void remark_on_dependent_paths(const FileReader& file, LogImport& import) {
  const auto is_set = [&](const std::string& name) {
    return file.hdf5().has_attribute("/moments", name) && file.hdf5().integer("/moments", name) != 0;
  };
  if (!is_set("paired") && !is_set("scrambled")) return;
  import.remark(
      fmt::format("The paths are {}, but the standard errors of a log take them for independent. For exact "
                  "errors, learn from {} itself",
                  is_set("paired") ? "antithetic pairs" : "Sobol points", file.summary().path));
}

void require_every_step(const FileReader& file) {
  const Hdf5Reader& stored = file.hdf5();
  if (stored.extent("/paths/time", 1, 0) < 2 ||
      stored.box("/paths/time", {1}, {1})(0) < 1.5 * file.summary().dt)
    return;
  throw InputError(
      fmt::format("{} is in discrete time and stores only some of the steps, so the inputs between them are "
                  "unknown. Simulate it "
                  "with simulation.save_every = 1, or learn from the file as it is.",
                  file.summary().path));
}

void read_own_file(const LogFile& log_file, LogImport& import) {
  const auto turn = hdf5_turn();
  const FileReader file(log_file.path);
  const FileSummary& summary = file.summary();
  const auto bytes = static_cast<double>(std::filesystem::file_size(log_file.path));
  OwnData own{summary.input_hold == "zero" || summary.discrete ? InputHold::zero : InputHold::linear,
              summary.discrete};
  LogFormat format = import.format();
  if (format.states.empty() && format.inputs.empty()) own.names = summary.names;
  if (const std::optional<Recording> recording = names_arrays(format) ? std::nullopt : file.recording())
    return read_samples(summary, *recording, own, bytes, import);

  if (format.states.empty() && summary.saved_paths == 0) {
    throw InputError(fmt::format(
        "{} stores no paths. Import a file of `simulate` or `run` with simulation.save_paths above 0.",
        summary.path));
  }
  if (summary.discrete && summary.saved_paths > 0) require_every_step(file);
  if (format.population.empty() && format.episode.empty() && file.hdf5().has("paths/population"))
    format.population = "paths/population";
  const ArrayFile arrays = open_hdf5_arrays(log_file.path);
  LogArrays log = open_log_arrays(arrays, format);
  keep_whole_populations(file, log, import);
  remark_on_dependent_paths(file, import);
  read_array_log(arrays, std::move(log), bytes, import, own);
}

}  // namespace

constexpr LogReader kOwnLog{"mflq", is_own_file, read_own_file};

}  // namespace mflq
