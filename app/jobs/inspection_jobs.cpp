#include "app/jobs/job_output.h"
#include "io/hdf5/design_groups.h"
#include "io/report/csv_export.h"

namespace mflq {

Report info(const std::filesystem::path& file) {
  const FileReader reader(file);
  Report report;
  report.file = reader.summary();
  report.names = reader.summary().names;
  warn(report, reader.warnings());
  return report;
}

Estimates read_estimates(const std::filesystem::path& file) { return FileReader(file).estimates(); }

Controller read_controller(const std::filesystem::path& file) {
  return stored_controller(FileReader(file)).controller;
}

Report export_csv(const std::filesystem::path& file, std::string_view table, const Options& options,
                  const std::function<void(std::string_view)>& sink) {
  if (options.output.empty() && !sink) throw InputError("export needs an output file. Name it with -o.");
  require_distinct(file, options.output);
  const FileReader reader(file);
  Report report;
  if (table == "paths") warn(report, partial_export_warnings(reader));
  if (table == "controller" && !stored_controller(reader).clean) warn(report, reader.warnings());
  if (options.output.empty()) {
    export_table(reader, table, sink);
    return report;
  }
  OutputFile output(options.output, options.force);
  const Monitor monitor{{}, options.interrupted};
  export_table(reader, table, [&](std::string_view text) {
    monitor.throw_if_interrupted();
    output.append(text);
  });
  output.publish_appended();
  return report;
}

}  // namespace mflq
