#pragma once

#include <mflq/report.h>

#include <filesystem>
#include <memory>

#include "engine/sampling/summing_plan.h"
#include "engine/statistics/recording.h"
#include "engine/statistics/statistics.h"
#include "engine/support/warnings.h"

namespace mflq {

class Hdf5Reader;

/// Reads an mflq file. Throws FileError for any other file, a damaged one, or one of a newer format.
class FileReader {
 public:
  explicit FileReader(const std::filesystem::path& path);
  FileReader(const FileReader&) = delete;
  FileReader& operator=(const FileReader&) = delete;
  ~FileReader();

  [[nodiscard]] const FileSummary& summary() const { return summary_; }
  [[nodiscard]] const Warnings& warnings() const { return warnings_; }
  [[nodiscard]] const Hdf5Reader& hdf5() const { return *file_; }

  /// With `first_time_only`, the moment sums of later times are left on disk.
  [[nodiscard]] Statistics statistics(bool first_time_only = false) const;
  [[nodiscard]] Moments moments() const;
  /// The sums from which a longer run goes on, given the file's statistics.
  [[nodiscard]] Sums whole_batches(const Statistics& statistics) const;

  /// The plan that a simulation began with.
  [[nodiscard]] SummingPlan summing_plan() const;

  /// All episodes of a recording; nothing for another kind of file, or one of format 1 that lacks some.
  /// Refers to this reader.
  [[nodiscard]] std::optional<Recording> recording() const;

  [[nodiscard]] Estimates estimates() const;

  /// Throws FileError, saying how to get such a file, unless this one has the group.
  void require_group(const std::string& group) const;

 private:
  [[nodiscard]] Schedule schedule() const;
  /// For what format 1 lacks.
  [[nodiscard]] std::int64_t integer_or_zero(const std::string& group, const std::string& name) const;
  [[nodiscard]] Matrix learning_sums(const std::string& name, const Pilot& pilot) const;
  /// 1 in a file from before that stride existed.
  [[nodiscard]] Index stride(const std::string& group, const std::string& name) const;
  [[nodiscard]] std::int64_t power_of_two(const std::string& group, const std::string& name,
                                          std::int64_t least, std::int64_t most) const;

  std::unique_ptr<Hdf5Reader> file_;
  FileSummary summary_;
  Warnings warnings_;
};

}  // namespace mflq
