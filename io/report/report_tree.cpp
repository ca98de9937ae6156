#include "io/report/report_tree.h"

#include <cstring>

#include "algorithms/learning/estimator.h"
#include "algorithms/riccati/estimates.h"
#include "engine/stepping/sampling_method.h"
#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

using Json = ReportTree;

Json array_of(const double* values, const std::vector<Index>& shape) {
  std::size_t size = sizeof(double);
  for (const Index extent : shape) size *= extent;
  std::vector<std::uint8_t> bytes(size);
  if (size > 0) std::memcpy(bytes.data(), values, size);
  return {{"shape", shape}, {"doubles", Json::binary(std::move(bytes))}};
}

Json list_of(const Vector& vector) { return array_of(vector.data(), {vector.size()}); }
Json rows_of(const Matrix& M) { return array_of(RowMatrix(M).data(), {M.rows(), M.cols()}); }

/// Evenly spaced columns of a series, with time as the first axis.
Json series_of(const Matrix& series, Index most_times, std::vector<Index> shape) {
  const Index stride = std::max<Index>(1, (series.cols() - 2) / std::max<Index>(1, most_times - 1) + 1);
  const Matrix thinned = thinned_columns(series, stride);
  shape.insert(shape.begin(), thinned.cols());
  return array_of(thinned.data(), shape);
}

template <class Item>
Json stack_of(const std::vector<Item>& items, std::vector<Index> shape) {
  std::vector<double> values;
  for (const Item& item : items) {
    const RowMatrix rows = item;
    values.insert(values.end(), rows.data(), rows.data() + rows.size());
  }
  shape.insert(shape.begin(), std::ssize(items));
  return array_of(values.data(), shape);
}

Json gains_of(const Estimates& gains) {
  Json object;
  for (const auto& [name, member] : kGainMatrices) object[name] = rows_of(gains.*member);
  object["k"] = list_of(gains.k);
  if (const Schedule& schedule = gains.schedule; schedule.time.size() > 0) {
    const std::vector<Index> shape{gains.K.rows(), gains.K.cols()};
    object["schedule"] = {{"time", list_of(schedule.time)},
                          {"K", stack_of(schedule.K, shape)},
                          {"Ks", stack_of(schedule.Ks, shape)},
                          {"k", stack_of(schedule.k, {gains.K.rows()})}};
  }
  return object;
}

Json estimates_of(const Estimates& estimates) {
  Json object = gains_of(estimates);
  object.update({{"A", rows_of(estimates.A)}, {"B", rows_of(estimates.B)}});
  for (const auto& [name, member] : kCouplingMatrices) {
    if ((estimates.*member).size() > 0) object[name] = rows_of(estimates.*member);
  }
  for (const auto& [name, vector] :
       {std::pair("offset", &estimates.offset), {"sensor_noise", &estimates.sensor_noise}}) {
    if (vector->size() > 0) object[name] = list_of(*vector);
  }
  return object;
}

/// What it takes, besides the gains and the drift, to apply a policy.
Json setting_of(const Estimates& estimates, const Report& report) {
  return {{"discrete", estimates.discrete},
          {"initial_mean", list_of(report.initial_mean)},
          {"observes_average", report.observes_average}};
}

Json history_of(const History& history, double tolerance) {
  Json steps{{"feedback", Json::array()}, {"mean_field", Json::array()}};
  for (const Iterate& step : history.feedback) {
    steps["feedback"].push_back({{"P", rows_of(step.value)},
                                 {"K", rows_of(step.gain)},
                                 {"Lambda", rows_of(step.Lambda)},
                                 {"change", step.change}});
  }
  for (const Iterate& step : history.mean_field) {
    steps["mean_field"].push_back(
        {{"S", rows_of(step.value)}, {"Ks", rows_of(step.gain)}, {"change", step.change}});
  }
  return {{"iterations",
           {{"feedback", steps_to_converge(history.feedback, tolerance)},
            {"mean_field", steps_to_converge(history.mean_field, tolerance)}}},
          {"history", steps}};
}

Json file_of(const FileSummary& file) {
  return {{"file", file.path},
          {"kind", file.kind},
          {"format_version", file.format_version},
          {"program_version", file.program_version},
          {"instruction_set", file.instruction_set},
          {"complete", file.complete},
          {"states", file.states},
          {"inputs", file.inputs},
          {"paths", file.paths},
          {"paths_requested", file.paths_requested},
          {"saved_paths", file.saved_paths},
          {"steps", file.steps},
          {"dt", file.dt},
          {"input_hold", file.input_hold},
          {"time_unit", file.time_unit},
          {"discrete", file.discrete},
          {"population_count", file.population_count},
          {"groups", file.groups},
          {"problem", file.problem}};
}

Json names_json(const VariableNames& names) {
  Json object;
  for (const auto& [kind, list] :
       {std::pair(std::string("state"), &names.states), {"input", &names.inputs}}) {
    object[kind + "_names"] = Json::array();
    object[kind + "_units"] = Json::array();
    for (const auto& [name, unit] : *list) {
      object[kind + "_names"].push_back(name);
      object[kind + "_units"].push_back(unit);
    }
  }
  return object;
}

Json mean_field_of(const Curve& identified, const std::optional<Curve>& averaged, Index most_times) {
  const auto thinned = [&](const Matrix& series) { return series_of(series, most_times, {series.rows()}); };
  Json object{{"time", series_of(identified.time.transpose(), most_times, {})}};
  const auto add = [&](const std::string& name, const Curve& curve) {
    object[name] = thinned(curve.value);
    object[name + "_stderr"] = thinned(curve.standard_error);
    if (curve.spread.size() == 0) return;
    object[name + "_spread"] = thinned(curve.spread);
    object[name + "_spread_stderr"] = thinned(curve.spread_error);
  };
  add("identified", identified);
  if (averaged) add("monte_carlo", *averaged);
  return object;
}

Json controller_json(const Controller& controller) {
  return {{"dt", controller.dt},
          {"A", rows_of(controller.A)},
          {"B", rows_of(controller.B)},
          {"C", rows_of(controller.C)},
          {"D", rows_of(controller.D)},
          {"v0", list_of(controller.v0)},
          {"u0", list_of(controller.u0)},
          {"signals", controller.signals},
          {"controls", controller.controls},
          {"B_applied", rows_of(controller.B_applied)},
          {"rest", rows_of(controller.rest)}};
}

Json design_of(const Design& design) {
  const Margins& margins = design.margins;
  return {{"controller", controller_json(design.controller)},
          {"stderr",
           {{"v0", list_of(design.v0_error)},
            {"u0", list_of(design.u0_error)},
            {"predicted_cost", design.cost_error}}},
          {"memory", {{"pole", design.memory.pole}, {"sections", design.memory.sections}}},
          {"regret", {{"median", design.regret.median}, {"bound", design.regret.bound}}},
          {"margins",
           {{"gain", margins.gain},
            {"gain_down", margins.gain_down},
            {"phase", margins.phase},
            {"delay", margins.delay},
            {"modulus", margins.modulus}}},
          {"predicted_cost", design.cost},
          {"probed_band", rows_of(design.frequency_response.probed_band)},
          {"verdict",
           {{"clean", design.clean},
            {"prediction_fit", list_of(design.prediction.fit)},
            {"prediction_horizon", design.prediction.horizon}}}};
}

Json log_of(const LogSummary& log) {
  Json columns = Json::array();
  for (const LogColumn& column : log.columns) {
    columns.push_back({{"name", column.name},
                       {"role", column.role},
                       {"unit", column.unit},
                       {"least", column.least},
                       {"greatest", column.greatest},
                       {"missing", column.missing}});
  }
  return {{"format", log.format}, {"columns", columns}, {"samples", log.samples}, {"remarks", log.remarks}};
}

Json moments_of(const PathMoments& moments, Index most_times) {
  const Index d = moments.mean.rows();
  Json object{{"states", moments.states},
              {"inputs", d - moments.states},
              {"paths", moments.paths},
              {"moments",
               {{"time", series_of(moments.time.transpose(), most_times, {})},
                {"mean", series_of(moments.mean, most_times, {d})},
                {"mean_stderr", series_of(moments.mean_error, most_times, {d})},
                {"second", series_of(moments.second, most_times, {d, d})},
                {"second_stderr", series_of(moments.second_error, most_times, {d, d})}}}};
  if (moments.average_second.size() > 0) {
    object["moments"]["average_second"] = series_of(moments.average_second, most_times, {d, d});
    object["moments"]["average_second_stderr"] = series_of(moments.average_second_error, most_times, {d, d});
  }
  return object;
}

Json learned_of(const Learned& learned) {
  Json object = estimates_of(learned);
  const Verdict& verdict = learned.verdict;
  object.update({{"stderr", estimates_of(learned.standard_error)},
                 {"estimator", name_of(learned.estimator)},
                 {"paths", learned.paths},
                 {"verdict",
                  {{"clean", learned.warnings.empty()},
                   {"excitation_condition", verdict.excitation_condition},
                   {"stability_margin", verdict.stability_margin},
                   {"stability_margin_stderr", verdict.stability_margin_error},
                   {"residual_correlation", list_of(verdict.residual_correlation)}}}});
  if (const std::optional<RecordingFindings>& found = learned.recording) {
    object.update({{"delay", found->delay},
                   {"delay_time", found->delay_time},
                   {"spikes", found->spike_count},
                   {"refresh_period", list_of(found->refresh_period)}});
    object["stderr"]["delay_time"] = found->delay_time_error;
    object["verdict"].update({{"prediction_fit", list_of(found->prediction.fit)},
                              {"prediction_horizon", found->prediction.horizon},
                              {"stable_when_sampled", found->stable_when_sampled}});
  }
  if (learned.operating_point) {
    const auto point_of = [](const OperatingPoint& point) {
      return Json{{"x", list_of(point.state)}, {"u", list_of(point.input)}};
    };
    object["operating_point"] = point_of(*learned.operating_point);
    object["stderr"]["operating_point"] = point_of(learned.operating_point_error);
  }
  return object;
}

Json cost_of(const SocialCost& cost) {
  return {{"agents", cost.agents},
          {"cost",
           {{"simulated", cost.simulated},
            {"stderr", cost.standard_error},
            {"exact", cost.exact},
            {"centralized", cost.centralized},
            {"gap", cost.gap()},
            {"best_response", cost.best_response},
            {"epsilon", cost.epsilon()},
            {"bias", cost.bias},
            {"long_run_average", cost.long_run_average},
            {"horizon", cost.horizon},
            {"dt", cost.dt},
            {"paths", cost.paths}}}};
}

template <class Value>
Json by_quantity(const Value& value_of) {
  Json object;
  for (Index quantity = 0; quantity < std::ssize(kStudyQuantities); ++quantity)
    object[kStudyQuantities[quantity]] = value_of(quantity);
  return object;
}

Json study_of(const Study& study) {
  Json object{{"repeats", study.plan.repeats},
              {"target_error", study.plan.target_error},
              {"near_zero", study.near_zero},
              {"rows", Json::array()},
              {"rates", Json::array()}};
  for (const StudyRow& row : study.rows) {
    const auto spread = [&](Index q) {
      return Json{{"median", row.percentile(q, 0.5)},
                  {"p10", row.percentile(q, 0.1)},
                  {"p90", row.percentile(q, 0.9)}};
    };
    object["rows"].push_back({{"estimator", name_of(row.estimator)},
                              {"sampling", name_of(row.sampling)},
                              {"paths", row.paths},
                              {"dt", row.dt},
                              {"failures", row.failure_count()},
                              {"seconds", row.seconds.mean()},
                              {"error", by_quantity(spread)},
                              {"coverage", by_quantity([&](Index q) { return row.coverage(q); })},
                              {"bias", by_quantity(row.bias)},
                              {"bias_floor", by_quantity(row.bias_floor)}});
  }
  for (const StudyRate& rate : study.rates) {
    object["rates"].push_back({{"estimator", name_of(rate.estimator)},
                               {"sampling", name_of(rate.sampling)},
                               {"dt", rate.dt},
                               {"slope", by_quantity(rate.slope)},
                               {"paths_needed", by_quantity(rate.paths_needed)}});
  }
  return object;
}

}  // namespace

ReportTree report_tree(const Report& report, Index most_times) {
  Json json = Json::object();
  if (report.learned) {
    json.update(learned_of(*report.learned));
    json.update(history_of(report.learned->history, report.tolerance));
    json["mean_field"] = mean_field_of(report.learned->mean_field, report.monte_carlo_mean_field, most_times);
    json.update(setting_of(*report.learned, report));
    if (report.exact) {
      json["exact"] = estimates_of(*report.exact);
      json["exact"].update(setting_of(*report.exact, report));
    }
  } else if (report.exact) {
    json.update(estimates_of(*report.exact));
    json.update(setting_of(*report.exact, report));
    json["residual"] = report.exact->residual;
    json.update(history_of(report.exact->history, report.tolerance));
  }
  if (report.design) json.update(design_of(*report.design));
  if (!report.costs.empty()) json.update(cost_of(report.costs.front()));
  for (const SocialCost& cost : report.costs) json["populations"].push_back(cost_of(cost));
  if (report.study) json.update(study_of(*report.study));
  if (report.file) json.update(file_of(*report.file));
  if (report.log) json["log"] = log_of(*report.log);
  if (report.moments) json.update(moments_of(*report.moments, most_times));
  if (!report.names.states.empty()) json.update(names_json(report.names));
  json["warnings"] = report.warnings;
  json["warning_codes"] = report.warning_codes;
  json["notes"] = report.notes;
  return json;
}

std::optional<TreeArray> as_array(const ReportTree& node) {
  if (!node.is_object() || !node.contains("doubles")) return std::nullopt;
  return TreeArray{node["shape"].get<std::vector<Index>>(), node["doubles"].get_binary()};
}

}  // namespace mflq
