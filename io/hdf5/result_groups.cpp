#include "algorithms/learning/estimator.h"
#include "algorithms/policy/policy.h"
#include "algorithms/riccati/estimates.h"
#include "engine/support/lists.h"
#include "io/hdf5/design_groups.h"
#include "io/hdf5/file_groups.h"

#include <functional>

namespace mflq {
namespace {

/// The axes of a result's matrix. The second of two alike is marked, because xarray wants them distinct.
std::pair<std::string, std::string> axes_of(std::string_view name) {
  const auto word = [](EstimateAxis axis) {
    return std::string(axis == EstimateAxis::input ? "input" : "state");
  };
  const auto [rows, columns] = axes_of_estimate(name);
  return {word(rows), word(columns) + (rows == columns ? "_column" : "")};
}

void write_estimate(const GroupWriter& group, const std::string& name, const std::string& suffix,
                    const Matrix& M) {
  const auto [rows, columns] = axes_of(name);
  group.write_matrix(name + suffix, M, rows, columns);
}

/// Equally shaped matrices, one after another in C order.
template <class Range, class Get>
std::vector<double> stack(const Range& items, const Get& matrix_of) {
  std::vector<double> values;
  for (const auto& item : items) {
    const RowMatrix M = matrix_of(item);
    values.insert(values.end(), M.data(), M.data() + M.size());
  }
  return values;
}

template <class Range, class Get>
auto gather(const Range& items, const Get& value_of) {
  std::vector<std::decay_t<std::invoke_result_t<Get, typename Range::value_type>>> values;
  values.reserve(items.size());
  for (const auto& item : items) values.push_back(std::invoke(value_of, item));
  return values;
}

void write_history(const GroupWriter& group, const History& history) {
  const auto write = [&](const std::string& name, const std::vector<Iterate>& steps, Matrix Iterate::* member,
                         const char* axis) {
    const auto [rows, columns] = axes_of(name);
    const Matrix& first = steps.front().*member;
    group.write(name, stack(steps, [&](const Iterate& step) { return step.*member; }).data(),
                {{axis, std::ssize(steps)}, {rows, first.rows()}, {columns, first.cols()}});
    if (member == &Iterate::gain)
      group.write(name + "_change", gather(steps, &Iterate::change).data(), {{axis, std::ssize(steps)}});
  };
  write("P", history.feedback, &Iterate::value, "feedback_step");
  write("K", history.feedback, &Iterate::gain, "feedback_step");
  write("Lambda", history.feedback, &Iterate::Lambda, "feedback_step");
  write("S", history.mean_field, &Iterate::value, "mean_field_step");
  write("Ks", history.mean_field, &Iterate::gain, "mean_field_step");
}

void write_result(const GroupWriter& group, const Learned& learned, const std::optional<Solution>& exact) {
  for (const auto& [name, member] : kEstimateMatrices) {
    write_estimate(group, name, "", learned.*member);
    write_estimate(group, name, "_stderr", learned.standard_error.*member);
  }
  for (const auto& [name, member] : kCouplingMatrices) {
    if ((learned.*member).size() == 0) continue;
    write_estimate(group, name, "", learned.*member);
    write_estimate(group, name, "_stderr", learned.standard_error.*member);
  }
  group.write("k", learned.k, "input");
  group.write("k_stderr", learned.standard_error.k, "input");
  if (learned.offset.size() > 0) {
    group.write("offset", learned.offset, "state");
    group.write("offset_stderr", learned.standard_error.offset, "state");
  }
  if (learned.operating_point) {
    group.write("operating_state", learned.operating_point->state, "state");
    group.write("operating_input", learned.operating_point->input, "input");
    group.write("operating_state_stderr", learned.operating_point_error.state, "state");
    group.write("operating_input_stderr", learned.operating_point_error.input, "input");
  }
  if (learned.sensor_noise.size() > 0) {
    group.write("sensor_noise", learned.sensor_noise, "state");
    group.write("sensor_noise_stderr", learned.standard_error.sensor_noise, "state");
  }
  group.set_text("estimator", name_of(learned.estimator));
  group.set_text("doubts", join(learned.warning_codes, "\n"));
  group.set_real("excitation_condition", learned.verdict.excitation_condition);
  group.set_real("stability_margin", learned.verdict.stability_margin);
  group.set_real("stability_margin_stderr", learned.verdict.stability_margin_error);
  group.write("residual_correlation", learned.verdict.residual_correlation, "state");
  if (!learned.history.feedback.empty()) write_history(group.add_group("history"), learned.history);
  if (!exact) return;
  const GroupWriter of_exact = group.add_group("exact");
  for (const auto& [name, member] : kEstimateMatrices) write_estimate(of_exact, name, "", (*exact).*member);
  for (const auto& [name, member] : kCouplingMatrices) {
    if (((*exact).*member).size() > 0) write_estimate(of_exact, name, "", (*exact).*member);
  }
  of_exact.write("k", exact->k, "input");
}

void write_schedule(const GroupWriter& group, const Schedule& schedule, const std::string& suffix) {
  const Axis time{"time", schedule.time.size()};
  const Axis input{"input", schedule.K.front().rows()};
  const Axis state{"state", schedule.K.front().cols()};
  if (suffix.empty()) group.write("time", schedule.time, "time");
  group.write("K" + suffix, stack(schedule.K, std::identity()).data(), {time, input, state});
  group.write("Ks" + suffix, stack(schedule.Ks, std::identity()).data(), {time, input, state});
  group.write("k" + suffix, stack(schedule.k, std::identity()).data(), {time, input});
}

void write_schedules(const GroupWriter& group, const Learned& learned, const std::optional<Solution>& exact) {
  write_schedule(group, learned.schedule, "");
  write_schedule(group, learned.standard_error.schedule, "_stderr");
  if (exact) write_schedule(group, schedule_at(*exact, learned.schedule.time), "_exact");
}

void write_checks(const GroupWriter& group, const RecordingFindings& found) {
  const Prediction& prediction = found.prediction;
  const Index n = prediction.fit.size();
  group.set_integer("delay", found.delay);
  group.set_real("delay_time", found.delay_time);
  group.set_real("delay_time_stderr", found.delay_time_error);
  group.set_integer("stable_when_sampled", found.stable_when_sampled ? 1 : 0);
  group.set_integer("prediction_horizon", prediction.horizon);
  group.set_integer("spikes", found.spike_count);
  group.set_real("correlation_stderr", found.correlation_error);
  group.write("prediction_fit", prediction.fit, "state");
  group.write("refresh_period", found.refresh_period, "state");
  group.write("time", prediction.time, "time");
  for (const auto& [name, series] :
       {std::pair("measured", &prediction.measured), {"predicted", &prediction.predicted}})
    group.write(name, series->data(), {{"time", prediction.time.size()}, {"state", n}});
  group.write_matrix("autocorrelation", found.residual_autocorrelation, "state", "lag");
  group.write("input_correlation", RowMatrix(found.input_correlation).data(),
              {{"state", n},
               {"input", found.input_correlation.rows() / n},
               {"input_lag", found.input_correlation.cols()}});
  const std::vector<Axis> by_spike{{"spike", std::ssize(found.spikes)}};
  group.write("spike_episode", gather(found.spikes, &SetAside::episode), by_spike);
  group.write("spike_sample", gather(found.spikes, &SetAside::sample), by_spike);
  group.write("spike_variable", gather(found.spikes, &SetAside::variable), by_spike);
  group.write("spike_time", gather(found.spikes, &SetAside::time).data(), by_spike);
  group.write("spike_value", gather(found.spikes, &SetAside::value).data(), by_spike);
  if (found.around_spikes.empty()) return;
  const std::vector<Axis> around{{"shown_spike", std::ssize(found.around_spikes)},
                                 {"neighbour", found.around_spikes.front().cols()}};
  for (const auto& [name, row] : {std::pair("neighbour_time", 0), {"neighbour_value", 1}})
    group.write(name, stack(found.around_spikes, [row = row](const Matrix& M) { return M.row(row); }).data(),
                around);
}

void write_mean_field(const GroupWriter& group, const Curve& identified, const std::optional<Curve>& averaged,
                      const Matrix* exact) {
  group.write("time", identified.time, "time");
  const auto write = [&](const std::string& name, const Curve& curve) {
    group.write_series(name, curve.value, "state");
    group.write_series(name + "_stderr", curve.standard_error, "state");
    if (curve.spread.size() == 0) return;
    group.write_series(name + "_spread", curve.spread, "state");
    group.write_series(name + "_spread_stderr", curve.spread_error, "state");
  };
  write("identified", identified);
  if (averaged) write("monte_carlo", *averaged);
  if (exact != nullptr) group.write_series("exact", *exact, "state");
}

void write_population(const GroupWriter& group, const PopulationPaths& paths,
                      const std::vector<SocialCost>& costs, Index inputs) {
  const Index n = paths.average.rows();
  const Axis agent{"agent", std::ssize(paths.agents)};
  const Axis time{"time", paths.time.size()};
  group.write("time", paths.time, "time");
  group.write("x", stack(paths.agents, [n](const Matrix& z) { return z.topRows(n).transpose(); }).data(),
              {agent, time, {"state", n}});
  group.write("u",
              stack(paths.agents, [=](const Matrix& z) { return z.bottomRows(inputs).transpose(); }).data(),
              {agent, time, {"input", inputs}});
  group.write_series("average", paths.average, "state");
  group.write_series("mean_field", paths.mean_field, "state");

  const std::vector<Axis> by_size{{"agents", std::ssize(costs)}};
  group.set_integer("long_run_average", costs.front().long_run_average ? 1 : 0);
  group.set_integer("nash", costs.front().is_game ? 1 : 0);
  group.write("agents", gather(costs, &SocialCost::agents), by_size);
  group.write("cost_simulated", gather(costs, &SocialCost::simulated).data(), by_size);
  group.write("cost_stderr", gather(costs, &SocialCost::standard_error).data(), by_size);
  group.write("cost_exact", gather(costs, &SocialCost::exact).data(), by_size);
  group.write("cost_centralized", gather(costs, &SocialCost::centralized).data(), by_size);
  group.write("cost_best_response", gather(costs, &SocialCost::best_response).data(), by_size);
  group.write("cost_bias", gather(costs, &SocialCost::bias).data(), by_size);
}

void write_study(const GroupWriter& group, const Study& study) {
  const std::vector<StudyRow>& rows = study.rows;
  const Axis row{"row", std::ssize(rows)};
  const Axis repeat{"repeat", study.plan.repeats};
  const Axis quantity{"quantity", std::ssize(kStudyQuantities)};
  group.write("quantity", std::vector<std::string>(kStudyQuantities.begin(), kStudyQuantities.end()),
              {quantity});
  group.set_text("near_zero", join(study.near_zero, "\n"));
  group.write("estimator", gather(rows, [](const StudyRow& one) { return name_of(one.estimator); }), {row});
  group.write("sampling", gather(rows, [](const StudyRow& one) { return name_of(one.sampling); }), {row});
  group.write("paths", gather(rows, &StudyRow::paths), {row});
  group.write("dt", gather(rows, &StudyRow::dt).data(), {row});
  std::vector<std::int64_t> seeds;
  std::vector<std::int64_t> failed;
  for (const StudyRow& one : rows) {
    seeds.insert(seeds.end(), one.seeds.begin(), one.seeds.end());
    for (const std::string& reason : one.failures) failed.push_back(reason.empty() ? 0 : 1);
  }
  group.write("seed", seeds, {row, repeat});
  group.write("failed", failed, {row, repeat});
  group.write("seconds", stack(rows, std::mem_fn(&StudyRow::seconds)).data(), {row, repeat});
  group.write("error", stack(rows, std::mem_fn(&StudyRow::error)).data(), {row, repeat, quantity});
  group.write("covered", stack(rows, std::mem_fn(&StudyRow::covered)).data(), {row, repeat, quantity});
  group.write("bias", stack(rows, std::mem_fn(&StudyRow::bias)).data(), {row, quantity});
  group.write("bias_floor", stack(rows, std::mem_fn(&StudyRow::bias_floor)).data(), {row, quantity});
}

}  // namespace

void write_result_groups(const GroupWriter& root, const FileContents& contents) {
  if (contents.report == nullptr) return;
  const Report& report = *contents.report;
  if (report.learned) {
    write_result(root.add_group("result"), *report.learned, report.exact);
    if (report.learned->schedule.time.size() > 0)
      write_schedules(root.add_group("schedule"), *report.learned, report.exact);
    if (report.learned->recording) write_checks(root.add_group("checks"), *report.learned->recording);
    write_mean_field(root.add_group("mean_field"), report.learned->mean_field, report.monte_carlo_mean_field,
                     contents.exact_mean_field);
  }
  if (contents.policy != nullptr && contents.policy->schedule.time.size() > 0)
    write_schedule(root.add_group("schedule"), contents.policy->schedule, "");
  if (contents.population != nullptr)
    write_population(root.add_group("population"), *contents.population, report.costs,
                     contents.summary.inputs);
  if (report.design) write_design_groups(root, *report.design);
  if (report.study) write_study(root.add_group("study"), *report.study);
}

}  // namespace mflq
