#include "io/hdf5/file_writer.h"

#include <fmt/format.h>
#include <mflq/version.h>

#include <algorithm>

#include "engine/support/lists.h"
#include "io/hdf5/file_groups.h"
#include "io/hdf5/hdf5_turn.h"

namespace mflq {
namespace {

/// Puts /paths/x and /paths/u at the offsets where the trajectories already lie, by taking the space around
/// them with placeholders. HDF5 hands out space in order, and all its own records so far fit the front page.
class BulkPlacement {
 public:
  explicit BulkPlacement(const H5::H5File& file) : file_(file) {}

  void skip_to(std::int64_t offset) {
    if (position_ == 0) position_ = take_space(1) + 1;
    require(position_ <= offset);
    if (position_ < offset) require(take_space(offset - position_) == position_);
    position_ = offset;
  }

  void place(const std::string& name, const std::vector<Axis>& axes) {
    const H5::DataSet dataset =
        file_.createDataSet(name, H5::PredType::NATIVE_DOUBLE, data_space(axes), unwritten_);
    const auto bytes = static_cast<std::int64_t>(dataset.getStorageSize());
    require(bytes == 0 || std::cmp_equal(dataset.getOffset(), position_));
    position_ += bytes;
  }

  /// To be called last, so that nothing moves into the space.
  void remove_placeholders() const {
    file_.flush(H5F_SCOPE_LOCAL);
    for (int index = 0; index < placeholders_; ++index) file_.unlink(std::to_string(index));
  }

 private:
  static void require(bool as_planned) {
    if (!as_planned)
      throw Error(
          "This HDF5 library lays files out in a way that mflq does not expect. Set simulation.save_paths = "
          "0.");
  }

  std::int64_t take_space(std::int64_t bytes) {
    const H5::DataSet placeholder = file_.createDataSet(
        std::to_string(placeholders_++), H5::PredType::NATIVE_UINT8, data_space({{"", bytes}}), unwritten_);
    const auto offset = static_cast<std::int64_t>(placeholder.getOffset());
    require(position_ > 0 || offset <= OutputFile::kFrontBytes);
    return offset;
  }

  const H5::H5File& file_;
  H5::DSetCreatPropList unwritten_ = unwritten_dataset();
  std::int64_t position_ = 0;
  int placeholders_ = 0;
};

void write_inputs_before(const GroupWriter& samples, const Recording& recording) {
  if (recording.inputs_before.empty()) return;
  Matrix inputs = Matrix::Constant(recording.inputs, std::ssize(recording.lengths), std::nan(""));
  for (const auto& [episode, input] : recording.inputs_before) inputs.col(episode) = input;
  samples.write("input_before", inputs.data(), {{"episode", inputs.cols()}, {"input", inputs.rows()}});
}

void write_names(const GroupWriter& root, const std::string& kind, const std::vector<VariableName>& list) {
  std::vector<std::string> names;
  std::vector<std::string> units;
  for (const auto& [name, unit] : list) {
    names.push_back(name);
    units.push_back(unit);
  }
  root.set_text(kind + "_names", join(names, "\n"));
  root.set_text(kind + "_units", join(units, "\n"));
}

void write_summary(const GroupWriter& root, const FileContents& contents) {
  const FileSummary& summary = contents.summary;
  root.set_text("format", "mflq");
  root.set_integer("format_version", summary.format_version);
  root.set_text("program_version", summary.program_version);
  root.set_text("instruction_set", summary.instruction_set);
  root.set_text("kind", summary.kind);
  root.set_text("problem", summary.problem);
  std::vector<std::string> texts;
  std::vector<std::string> codes;
  for (const Warning& warning : contents.warnings) {
    // A file's name may hold a line break.
    std::ranges::replace(texts.emplace_back(warning.text), '\n', ' ');
    codes.push_back(warning.code);
  }
  root.set_text("warning_codes", join(codes, "\n"));
  root.set_text("notes", contents.report != nullptr ? join(contents.report->notes, "\n") : "");
  root.set_text("warnings", join(texts, "\n"));
  root.set_integer("complete", summary.complete ? 1 : 0);
  root.set_integer("states", summary.states);
  root.set_integer("inputs", summary.inputs);
  root.set_integer("paths", summary.paths);
  root.set_integer("paths_requested", summary.paths_requested);
  root.set_integer("steps", summary.steps);
  root.set_real("dt", summary.dt);
  root.set_text("input_hold", summary.input_hold);
  root.set_text("time_unit", summary.time_unit);
  root.set_integer("discrete", summary.discrete ? 1 : 0);
  root.set_integer("population_count", summary.population_count);
  write_names(root, "state", summary.names.states);
  write_names(root, "input", summary.names.inputs);
}

/// Returns the names of the top-level groups.
std::vector<std::string> build_file(const std::string& path, std::int64_t rest_start,
                                    const OutputFile::DirectWrite& direct, const TrajectoryLayout& layout,
                                    const FileContents& contents) {
  const auto turn = hdf5_turn();
  const H5::FileAccPropList access;
  access.setStdio();  // the default driver insists on resolving the path, which a file in memory has not
  H5Pset_file_locking(access.getId(), false, true);  // nobody else can see it
  H5Pset_meta_block_size(access.getId(), OutputFile::kFrontBytes);
  H5Pset_small_data_block_size(access.getId(), 0);
  H5::H5File file(path, H5F_ACC_TRUNC, H5::FileCreatPropList::DEFAULT, access);
  std::vector<std::string> groups;
  {
    const Axis path_axis{"path", contents.summary.saved_paths};
    const std::vector<Axis> of_x{path_axis, {"time", layout.times}, {"state", layout.states}};
    const std::vector<Axis> of_u{path_axis, {"time", layout.times}, {"input", layout.inputs}};
    BulkPlacement placement(file);
    const auto skip_to = [&](std::int64_t offset) {
      if (rest_start > 0) placement.skip_to(offset);
    };
    const GroupWriter root(file.openGroup("/"), direct);
    if (contents.path_times != nullptr) {
      skip_to(OutputFile::kBulkStart);
      placement.place("x", of_x);
      skip_to(OutputFile::kBulkStart + layout.input_offset());
      placement.place("u", of_u);
      const std::vector<Axis> of_samples{{"sample", layout.samples},
                                         {"column", 1 + layout.states + layout.inputs}};
      if (contents.recording != nullptr) {
        skip_to(OutputFile::kBulkStart + layout.sample_offset());
        placement.place("values", of_samples);
      }
      skip_to(rest_start);
      if (contents.recording != nullptr) {
        const GroupWriter samples = root.add_group("samples");
        file.moveLink("values", "samples/values");
        samples.label("values", of_samples);
        samples.set_text("origins", contents.recording->origins.text());
        if (const std::vector<std::int64_t>& populations = contents.recording->populations;
            !populations.empty())
          samples.write("population", populations, {{"episode", std::ssize(populations)}});
        write_inputs_before(samples, *contents.recording);
        samples.write("length", contents.recording->lengths,
                      {{"episode", std::ssize(contents.recording->lengths)}});
      }
      const GroupWriter paths = root.add_group("paths");
      file.moveLink("x", "paths/x");
      file.moveLink("u", "paths/u");
      paths.write("time", *contents.path_times, "time");
      paths.label("x", of_x);
      paths.label("u", of_u);
      if (contents.statistics != nullptr && contents.statistics->experiment.coupling.interacts()) {
        std::vector<std::int64_t> populations(path_axis.size);
        for (Index path = 0; path < path_axis.size; ++path)
          populations[path] = path / contents.statistics->frame.totalled();
        paths.write("population", populations, {path_axis});
      }
      if (contents.sample_times != nullptr)
        paths.write("sample_time", contents.sample_times->data(), {path_axis, of_x[1]});
    }
    write_summary(root, contents);
    write_data_groups(root, contents);
    write_result_groups(root, contents);
    placement.remove_placeholders();
    for (hsize_t index = 0; index < file.getNumObjs(); ++index) groups.push_back(file.getObjnameByIdx(index));
  }
  file.close();
  return groups;
}

}  // namespace

void FileWriter::reserve_trajectories(const TrajectoryLayout& layout) {
  layout_ = layout;
  output_.reserve_bulk(layout.bytes());
}

void FileWriter::store(const TrajectoryPiece& piece) const {
  const auto write = [&](std::int64_t start, std::span<const double> values, Index width) {
    // Whole paths lie side by side in the file too.
    const Index runs = piece.times == layout_.times ? 1 : piece.paths;
    const std::size_t length = values.size() / runs;
    for (Index run = 0; run < runs; ++run) {
      output_.write_bulk(start + 8 * width * ((piece.first_path + run) * layout_.times + piece.first_time),
                         std::as_bytes(values.subspan(run * length, length)));
    }
  };
  write(0, piece.x, layout_.states);
  write(layout_.input_offset(), piece.u, layout_.inputs);
}

void FileWriter::store_samples(std::int64_t first, const Matrix& samples) const {
  output_.write_bulk(layout_.sample_offset() + 8 * first * samples.rows(),
                     std::as_bytes(std::span(samples.data(), samples.size())));
}

FileSummary FileWriter::publish(const FileContents& contents, bool durable) {
  FileSummary summary = contents.summary;
  summary.path = output_.name();
  try {
    output_.publish(
        [&](const std::string& path, std::int64_t rest_start, const OutputFile::DirectWrite& direct) {
          summary.groups = build_file(path, rest_start, direct, layout_, contents);
        },
        durable);
  } catch (const H5::Exception& error) {
    throw FileError(fmt::format(
        "Cannot write {}: {}. Check the free space in memory and the limit on the size of files (ulimit -f).",
        output_.name(), error.getDetailMsg()));
  }
  return summary;
}

FileSummary describe_file(std::string kind, std::string problem_text, const VariableNames& names) {
  FileSummary summary;
  summary.kind = std::move(kind);
  summary.format_version = kFormatVersion;
  summary.program_version = kVersion;
  summary.instruction_set = kernels::best_kernels().target;
  summary.problem = std::move(problem_text);
  summary.states = std::ssize(names.states);
  summary.inputs = std::ssize(names.inputs);
  summary.names = names;
  summary.input_hold = "linear";
  return summary;
}

}  // namespace mflq
