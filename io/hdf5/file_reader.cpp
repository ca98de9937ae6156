#include "io/hdf5/file_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <sstream>

#include "algorithms/riccati/estimates.h"
#include "io/hdf5/file_writer.h"
#include "io/hdf5/format_1.h"
#include "io/hdf5/hdf5_reader.h"
#include "io/text/words.h"

namespace mflq {
namespace {

/// Formats 1 and 2 store no names, so their variables keep the labels that `list` comes with.
void read_names(const Hdf5Reader& file, const std::string& kind, std::vector<VariableName>& list) {
  if (!file.has_attribute("/", kind + "_names")) return;
  std::istringstream names(file.text("/", kind + "_names"));
  std::istringstream units(file.text("/", kind + "_units"));
  for (auto& [name, unit] : list) {
    if (!std::getline(names, name)) file.damaged("the root", "has too few " + kind + "_names");
    std::getline(units, unit);
    name = without_controls(name);
    unit = without_controls(unit);
  }
}

}  // namespace

FileReader::FileReader(const std::filesystem::path& path) : file_(std::make_unique<Hdf5Reader>(path)) {
  const Hdf5Reader& file = *file_;
  if (!file.has_attribute("/", "format") || file.text("/", "format") != "mflq") {
    throw FileError(fmt::format(
        "{} is an HDF5 file, but not an mflq file. To learn from arrays in it, use `mflq import`.",
        file.name()));
  }
  const std::int64_t version = file.integer("/", "format_version");
  if (version > kFormatVersion) {
    throw FileError(
        fmt::format("{} has format version {}, which is newer than this mflq's {}. Upgrade mflq to read it.",
                    file.name(), version, kFormatVersion));
  }
  summary_ = {.path = file.name(),
              .kind = file.text("/", "kind"),
              .format_version = version,
              .program_version = file.text("/", "program_version"),
              .instruction_set = file.text("/", "instruction_set"),
              .problem = file.text("/", "problem"),
              .complete = file.integer("/", "complete") != 0,
              .states = file.integer("/", "states"),
              .inputs = file.integer("/", "inputs"),
              .paths = file.integer("/", "paths"),
              .paths_requested = file.integer("/", "paths_requested"),
              .saved_paths = file.has("paths") ? file.extent("/paths/x", 3, 0) : 0,
              .steps = file.integer("/", "steps"),
              .dt = file.real("/", "dt"),
              .input_hold = file.text("/", "input_hold"),
              .groups = file.children("/"),
              .time_unit = version > 1 ? file.text("/", "time_unit") : "",
              .discrete = integer_or_zero("/", "discrete") != 0,
              .population_count = integer_or_zero("/", "population_count")};
  const auto is_size = [](std::int64_t count) { return count >= 1 && count <= 1'000'000; };
  if (version < 1 || !is_size(summary_.states) || (!is_size(summary_.inputs) && summary_.inputs != 0))
    file.damaged("the root", "has impossible attributes");
  summary_.names = labels_as_names(summary_.states, summary_.inputs);
  read_names(file, "state", summary_.names.states);
  read_names(file, "input", summary_.names.inputs);
  std::istringstream lines(file.text("/", "warnings"));
  std::istringstream codes(version > 1 ? file.text("/", "warning_codes") : "");
  for (Warning warning; std::getline(lines, warning.text); warnings_.push_back(warning)) {
    if (!std::getline(codes, warning.code)) warning.code = format_1_warning_code(warning.text);
  }
}

FileReader::~FileReader() = default;

std::int64_t FileReader::integer_or_zero(const std::string& group, const std::string& name) const {
  return file_->has_attribute(group, name) ? file_->integer(group, name) : 0;
}

void FileReader::require_group(const std::string& group) const {
  if (file_->has(group)) return;
  const char* source = group == "schedule" ? "`run`, `learn -o` or `evaluate` for a finite cost.horizon"
                       : group == "result" || group == "mean_field" ? "`run` or `learn -o`"
                       : group == "controller"                      ? "`design -o`"
                       : group == "study"                           ? "`study`"
                       : group == "population"                      ? "`run` or `evaluate`"
                                                                    : "`simulate`, `run` or `import`";
  throw FileError(fmt::format("{} has no /{}: it is a file of the kind \"{}\". Use one written by {}.",
                              summary_.path, group, summary_.kind, source));
}

Statistics FileReader::statistics(bool first_time_only) const {
  require_group("moments");
  const Hdf5Reader& file = *file_;
  const Index n = summary_.states;
  const Index m = summary_.inputs;
  const Index d = n + m;
  const Index times = file.extent("/moments/time", 1, 0);
  const std::int64_t agents = integer_or_zero("/moments", "agents");
  if (agents < 0 || (agents > 0 && summary_.paths % agents != 0))
    file.damaged("/moments", "has an impossible number of agents");
  const Index summed = summary_.kind == "recording" || agents > 0 ? d : n;
  if (times < 1 || summary_.paths < 1 || !(summary_.dt > 0)) file.damaged("/moments", "is empty");

  Statistics statistics;
  statistics.experiment = {.states = n,
                           .inputs = m,
                           .step = summary_.dt,
                           .held = summary_.input_hold == "zero",
                           .feedback = file.matrix("/experiment/feedback", m, n),
                           .top_frequency = file.real("/experiment", "top_frequency"),
                           .euler = file.integer("/experiment", "euler") != 0,
                           .additive_noise = file.integer("/experiment", "additive_noise") != 0,
                           .recorded = summary_.kind == "recording",
                           .discrete = summary_.discrete,
                           .names = summary_.names};
  if (summary_.population_count > 0 && agents > 0) {
    const std::int64_t common = std::clamp<std::int64_t>(file.integer("/experiment", "common_noise"), 0, 2);
    statistics.experiment.coupling = {
        static_cast<double>(agents), file.integer("/experiment", "mean_input") != 0,
        static_cast<CommonNoiseKind>(common), file.integer("/experiment", "conflates_inputs") != 0};
  }
  MomentFrame& frame = statistics.frame;
  frame = {file.columns("/moments/time", {times}).transpose(),
           file.columns("/moments/reference", {times, d}),
           file.matrix("/moments/gain", d - summed, summed),
           std::max<std::int64_t>(agents, 1) * (file.integer("/moments", "paired") != 0 ? 2 : 1),
           integer_or_zero("/moments", "scrambled") != 0,
           agents};
  statistics.sums.paths = summary_.paths;
  statistics.sums.moments =
      first_time_only
          ? Matrix(file.box("/moments/group_sums", {0, 0, 0}, {1, frame.entries(), frame.groups()}))
          : file.columns("/moments/group_sums", {times, frame.entries(), frame.groups()});
  statistics.sums.learning.resize(0, kMostLearningGroups);
  if (!file.has("learning")) return statistics;
  const Variables zeta = regressors(statistics.experiment, integer_or_zero("/learning", "constant") != 0);
  const Index size = zeta.size();
  const Pilot pilot{
      file.matrix("/learning/basis", size, size),
      file.matrix("/learning/drift", zeta.states(), size),
      file.matrix("/learning/curvature", zeta.states(), size),
      file.columns("/learning/drift_size", {size + 1}).transpose(),
      file.columns("/learning/diffusion_size", {size + 1}).transpose(),
      zeta,
      Vector::Zero(size),
      {stride("/learning", "stride"), stride("/learning", "stretch"), stride("/learning", "noise_every")}};
  if (pilot.strides.noise_every > pilot.strides.drift)
    file.damaged("/learning", "has an impossible noise_every");
  statistics.sums.learning = learning_sums("/learning/sums", pilot);
  statistics.pilot = pilot;
  return statistics;
}

Matrix FileReader::learning_sums(const std::string& name, const Pilot& pilot) const {
  const kernels::LearningLayout layout = pilot.layout();
  const Index groups = learning_groups(layout.d);
  if (summary_.format_version > 1) return file_->columns(name, {groups, layout.size});
  Matrix sums = Matrix::Zero(layout.size, groups);
  sums.topRows(layout.burst_squares) = file_->columns(name, {groups, layout.burst_squares});
  return sums;
}

std::int64_t FileReader::power_of_two(const std::string& group, const std::string& name, std::int64_t least,
                                      std::int64_t most) const {
  const std::int64_t value = file_->integer(group, name);
  if (value < least || value > most || !std::has_single_bit(static_cast<std::uint64_t>(value)))
    file_->damaged(group, "has an impossible " + name);
  return value;
}

Index FileReader::stride(const std::string& group, const std::string& name) const {
  return file_->has_attribute(group, name) ? power_of_two(group, name, 1, kLongestStride) : 1;
}

SummingPlan FileReader::summing_plan() const {
  if (summary_.format_version == 1)
    return format_1_summing_plan(summary_.states, summary_.inputs, summary_.steps);
  constexpr std::int64_t kMost = 1 << 20;
  const std::int64_t least = power_of_two("/experiment", "least_batch", 1, kMost);
  return {least, power_of_two("/experiment", "largest_batch", least, kMost),
          strides_up_to(stride("/experiment", "longest_stride"), stride("/experiment", "longest_stretch"))};
}

Moments FileReader::moments() const {
  const Index d = summary_.states + summary_.inputs;
  const Index times = file_->extent("/moments/time", 1, 0);
  return {file_->columns("/moments/mean", {times, d}), file_->columns("/moments/second", {times, d, d})};
}

Sums FileReader::whole_batches(const Statistics& statistics) const {
  if (!file_->has("resume")) return statistics.sums;
  Sums sums{file_->integer("/resume", "paths"), {}, Matrix(0, kMostLearningGroups)};
  if (sums.paths < 0 || sums.paths > summary_.paths)
    file_->damaged("/resume", "has an impossible number of paths");
  if (sums.paths == 0) return sums;
  const MomentFrame& frame = statistics.frame;
  sums.moments = file_->columns("/resume/group_sums", {frame.time.size(), frame.entries(), frame.groups()});
  if (statistics.pilot) sums.learning = learning_sums("/resume/sums", *statistics.pilot);
  return sums;
}

std::optional<Recording> FileReader::recording() const {
  if (summary_.kind != "recording") return std::nullopt;
  if (summary_.format_version == 1) return format_1_recording(*file_, summary_);
  const Index width = 1 + summary_.states + summary_.inputs;
  Recording recording{
      summary_.states, summary_.inputs, {}, {}, SampleOrigins(file_->text("/samples", "origins"))};
  auto starts = std::make_shared<std::vector<std::int64_t>>(1, 0);
  const Index samples = file_->extent("/samples/values", 2, 0);
  const Matrix lengths = file_->columns("/samples/length", {file_->extent("/samples/length", 1, 0)});
  if (lengths.size() == 0 || lengths.minCoeff() < 1 ||
      lengths.array().floor().sum() != static_cast<double>(samples) ||
      file_->extent("/samples/values", 2, 1) != width)
    file_->damaged("/samples/length", "does not match /samples/values");
  for (const double length : lengths.reshaped()) {
    recording.lengths.push_back(static_cast<std::int64_t>(length));
    starts->push_back(starts->back() + recording.lengths.back());
  }
  recording.discrete = summary_.discrete;
  recording.names = summary_.names;
  if (summary_.population_count > 0) {
    for (const double population :
         Vector(file_->columns("/samples/population", {lengths.size()}).transpose()))
      recording.populations.push_back(std::llround(std::clamp(population, 0.0, 1e15)));
  }
  if (file_->has("/samples/input_before")) {
    // Episodes without such an input have NaN.
    const Matrix inputs = file_->box("/samples/input_before", {0, 0}, {lengths.size(), summary_.inputs})
                              .reshaped(summary_.inputs, lengths.size());
    for (Index episode = 0; episode < inputs.cols(); ++episode) {
      if (inputs.col(episode).allFinite()) recording.inputs_before[episode] = inputs.col(episode);
    }
  }
  recording.read = [this, starts, width](std::int64_t episode, std::int64_t first, Index count) {
    return Matrix(file_->box("/samples/values", {(*starts)[episode] + first, 0}, {count, width})
                      .reshaped(width, count));
  };
  return cached_if_small(std::move(recording));
}

Schedule FileReader::schedule() const {
  const Index n = summary_.states;
  const Index m = summary_.inputs;
  const Index times = file_->extent("/schedule/time", 1, 0);
  Schedule schedule{file_->columns("/schedule/time", {times}).transpose(), {}, {}, {}};
  const Matrix K = file_->columns("/schedule/K", {times, m, n});
  const Matrix Ks = file_->columns("/schedule/Ks", {times, m, n});
  const Matrix k = file_->columns("/schedule/k", {times, m});
  for (Index i = 0; i < times; ++i) {
    schedule.K.emplace_back(RowMatrix::Map(K.col(i).data(), m, n));
    schedule.Ks.emplace_back(RowMatrix::Map(Ks.col(i).data(), m, n));
    schedule.k.emplace_back(k.col(i));
  }
  return schedule;
}

Estimates FileReader::estimates() const {
  require_group("result");
  Estimates estimates;
  for (const auto& [name, member] : kEstimateMatrices) {
    const std::string_view key = name;
    const Index rows = key == "K" || key == "Ks" || key == "Lambda" ? summary_.inputs : summary_.states;
    const Index columns = key == "B" || key == "Lambda" ? summary_.inputs : summary_.states;
    estimates.*member = file_->matrix(fmt::format("/result/{}", name), rows, columns);
  }
  if (file_->has("/result/offset"))
    estimates.offset = file_->columns("/result/offset", {summary_.states}).transpose();
  if (file_->has("/result/A_mean"))
    estimates.A_mean = file_->matrix("/result/A_mean", summary_.states, summary_.states);
  if (file_->has("/result/B_mean"))
    estimates.B_mean = file_->matrix("/result/B_mean", summary_.states, summary_.inputs);
  if (file_->has("/result/k")) estimates.k = file_->columns("/result/k", {summary_.inputs}).transpose();
  if (file_->has("schedule")) estimates.schedule = schedule();
  estimates.discrete = summary_.discrete;
  estimates.about_operating_point = file_->has("/result/operating_state");
  estimates.source = std::filesystem::absolute(summary_.path);
  return estimates;
}

}  // namespace mflq
