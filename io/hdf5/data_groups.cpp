#include "io/hdf5/file_groups.h"

namespace mflq {
namespace {

void write_moment_sums(const GroupWriter& group, const std::string& name, const MomentFrame& frame,
                       const Sums& sums) {
  group.write(name, sums.moments.data(),
              {{"time", frame.time.size()}, {"entry", frame.entries()}, {"path_group", frame.groups()}});
}

void write_learning_sums(const GroupWriter& group, const std::string& name, const Sums& sums) {
  group.write(name, sums.learning.data(),
              {{"group", sums.learning.cols()}, {"statistic", sums.learning.rows()}});
}

void write_moments(const GroupWriter& group, const MomentFrame& frame, const Sums& sums) {
  const Index d = frame.reference.rows();
  const std::vector<Axis> of_products{{"time", frame.time.size()}, {"z", d}, {"z_column", d}};
  group.write("time", frame.time, "time");
  {
    const Moments moments = sample_moments(frame, sums);
    group.write_series("mean", moments.mean, "z");
    group.write("second", moments.second.data(), of_products);
  }
  group.write_series("mean_stderr", mean_errors(frame, sums), "z");
  group.write("second_stderr", second_moment_errors(frame, sums).data(), of_products);
  if (frame.agents > 1) {
    group.write("average_second", average_moments(frame, sums).second.data(), of_products);
    group.write("average_second_stderr", second_moment_errors(frame, sums, true).data(), of_products);
  }
  group.set_integer("agents", frame.agents);
  group.set_integer("paired", frame.paired() ? 1 : 0);
  group.set_integer("scrambled", frame.scrambled ? 1 : 0);
  group.write_series("reference", frame.reference, "z");
  group.write_matrix("gain", frame.gain, "dependent", "summed");
  write_moment_sums(group, "group_sums", frame, sums);
}

void write_experiment(const GroupWriter& group, const Experiment& experiment, const SummingPlan* plan) {
  if (plan != nullptr) {
    group.set_integer("least_batch", plan->least_batch);
    group.set_integer("largest_batch", plan->largest_batch);
    group.set_integer("longest_stretch", plan->longest.noise);
    group.set_integer("longest_stride", plan->longest.drift);
  }
  group.set_real("top_frequency", experiment.top_frequency);
  group.set_integer("euler", experiment.euler ? 1 : 0);
  group.set_integer("additive_noise", experiment.additive_noise ? 1 : 0);
  group.set_integer("mean_input", experiment.coupling.mean_input ? 1 : 0);
  group.set_integer("conflates_inputs", experiment.coupling.conflates_inputs ? 1 : 0);
  group.set_integer("common_noise", static_cast<std::int64_t>(experiment.coupling.common));
  group.write_matrix("feedback", experiment.feedback, "input", "state");
}

void write_learning(const GroupWriter& group, const Pilot& pilot, const Sums& sums) {
  write_learning_sums(group, "sums", sums);
  group.set_integer("stride", pilot.strides.drift);
  group.set_integer("stretch", pilot.strides.noise);
  group.set_integer("noise_every", pilot.strides.noise_every);
  group.set_integer("constant", pilot.variables.has(Part::one) ? 1 : 0);
  group.write_matrix("basis", pilot.basis, "w", "z");
  group.write_matrix("drift", pilot.drift, "state", "w");
  group.write_matrix("curvature", pilot.curvature, "state", "w");
  group.write("drift_size", pilot.drift_size, "term");
  group.write("diffusion_size", pilot.diffusion_size, "term");
}

}  // namespace

void write_data_groups(const GroupWriter& root, const FileContents& contents) {
  if (contents.statistics == nullptr) return;
  const Statistics& statistics = *contents.statistics;
  write_moments(root.add_group("moments"), statistics.frame, statistics.sums);
  write_experiment(root.add_group("experiment"), statistics.experiment, contents.plan);
  if (statistics.pilot) write_learning(root.add_group("learning"), *statistics.pilot, statistics.sums);
  if (contents.frequencies != nullptr)
    root.add_group("probe").write_matrix("frequencies", *contents.frequencies, "input", "sinusoid");
  if (contents.whole_batches == nullptr) return;
  const GroupWriter resume = root.add_group("resume");
  resume.set_integer("paths", contents.whole_batches->paths);
  if (contents.whole_batches->paths == 0) return;
  write_moment_sums(resume, "group_sums", statistics.frame, *contents.whole_batches);
  if (statistics.pilot) write_learning_sums(resume, "sums", *contents.whole_batches);
}

}  // namespace mflq
