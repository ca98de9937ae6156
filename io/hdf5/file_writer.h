#pragma once

#include <mflq/report.h>

#include "algorithms/population/population.h"
#include "engine/sampling/summing_plan.h"
#include "engine/sampling/trajectories.h"
#include "engine/statistics/recording.h"
#include "engine/statistics/statistics.h"
#include "io/files/output_file.h"

namespace mflq {

constexpr std::int64_t kFormatVersion = 3;

/// Room for stored trajectories in a file's bulk data: x for `capacity` paths, then u, then the samples of a
/// recording as (t, x, u).
struct TrajectoryLayout {
  std::int64_t capacity = 0;
  Index times = 0;
  Index states = 0;
  Index inputs = 0;
  std::int64_t samples = 0;

  [[nodiscard]] std::int64_t input_offset() const { return 8 * capacity * times * states; }
  [[nodiscard]] std::int64_t sample_offset() const { return 8 * capacity * times * (states + inputs); }
  [[nodiscard]] std::int64_t bytes() const { return sample_offset() + 8 * samples * (1 + states + inputs); }
};

/// What goes into one version of a file; docs/file-format.md describes the outcome. Null parts are left out.
struct FileContents {
  FileSummary summary;
  Warnings warnings;
  const Statistics* statistics = nullptr;
  const Sums* whole_batches = nullptr;  ///< where a longer run would resume, if not from `statistics`
  const Matrix* frequencies = nullptr;
  const Vector* path_times = nullptr;    ///< of the stored trajectories
  const Matrix* sample_times = nullptr;  ///< of recorded ones, a column for each
  const Recording* recording = nullptr;  ///< whose samples are stored
  const Report* report = nullptr;
  const Matrix* exact_mean_field = nullptr;
  const PopulationPaths* population = nullptr;
  const SummingPlan* plan = nullptr;
  const Gains* policy = nullptr;  ///< whose schedule is stored, if the report has no learned one
};

/// Writes an mflq file, in as many versions as the caller likes.
class FileWriter {
 public:
  FileWriter(const std::filesystem::path& path, bool replace) : output_(path, replace) {}

  [[nodiscard]] const OutputFile& output() const { return output_; }
  [[nodiscard]] OutputFile& output() { return output_; }
  /// What the stored ones among so many paths take.
  [[nodiscard]] std::int64_t bytes_of_paths(std::int64_t paths) const {
    return 8 * std::min(paths, layout_.capacity) * layout_.times * (layout_.states + layout_.inputs);
  }

  void reserve_trajectories(const TrajectoryLayout& layout);
  /// Thread-safe. A version shows the first summary.saved_paths of them.
  void store(const TrajectoryPiece& piece) const;

  /// Samples of a recording, as columns, from number `first` of all its episodes on.
  void store_samples(std::int64_t first, const Matrix& samples) const;

  /// Returns the summary as a reader would find it.
  FileSummary publish(const FileContents& contents, bool durable = false);

 private:
  OutputFile output_;
  TrajectoryLayout layout_;
};

/// A summary with the program's own details and the variables' names and numbers filled in.
FileSummary describe_file(std::string kind, std::string problem_text, const VariableNames& names);

}  // namespace mflq
