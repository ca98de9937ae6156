#include "app/jobs/recording_file.h"

#include "app/jobs/job_output.h"
#include "app/jobs/progress.h"

namespace mflq {

FileSummary describe_recording(const RecordedStatistics& recorded) {
  const Experiment& experiment = recorded.statistics.experiment;
  FileSummary summary = describe_file("recording", "", experiment.states, experiment.inputs);
  summary.paths = summary.paths_requested = recorded.statistics.sums.paths;
  summary.steps = recorded.transitions;
  summary.dt = experiment.step;
  summary.input_hold = experiment.held ? "zero" : "linear";
  return summary;
}

RecordedStatistics summarize(const Recording& recording, InputHold hold, const Options& options) {
  double samples = 0;
  for (const std::int64_t length : recording.lengths) samples += static_cast<double>(length);
  return summarize_recording(recording, hold == InputHold::zero, stage_monitor(options, "summing", samples));
}

}  // namespace mflq
