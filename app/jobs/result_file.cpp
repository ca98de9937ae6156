#include "app/jobs/result_file.h"

#include "io/hdf5/file_writer.h"

namespace mflq {

void store_for_drawing(const Report& report, const std::filesystem::path& path) {
  FileSummary summary = describe_file("result", "", report.names);
  if (report.learned) summary.paths = report.learned->paths;
  if (report.file) summary.time_unit = report.file->time_unit;
  const Matrix no_times(summary.states, 0);
  const PopulationPaths no_agents{{}, {}, no_times, no_times};
  FileWriter(path, false)
      .publish({.summary = summary,
                .warnings = warnings_of(report),
                .report = &report,
                .population = report.costs.empty() ? nullptr : &no_agents,
                .policy = report.exact && !report.learned ? &*report.exact : nullptr});
}

}  // namespace mflq
