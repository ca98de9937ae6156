#include <mflq/report.h>

#include <nlohmann/json.hpp>

#include "algorithms/learning/estimator.h"
#include "algorithms/riccati/estimates.h"

namespace mflq {
namespace {

using Json = nlohmann::ordered_json;

Json list_of(const Vector& vector) { return std::vector<double>(vector.begin(), vector.end()); }

Json rows_of(const Matrix& M) {
  Json rows = Json::array();
  for (Index i = 0; i < M.rows(); ++i) rows.push_back(list_of(M.row(i)));
  return rows;
}

template <class Owner, std::size_t Count>
Json matrices_of(const Owner& owner, const std::array<NamedMatrix<Owner>, Count>& matrices) {
  Json object;
  for (const auto& [name, member] : matrices) object[name] = rows_of(owner.*member);
  return object;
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
          {"groups", file.groups},
          {"problem", file.problem}};
}

Json mean_field_of(const Curve& identified, const std::optional<Curve>& averaged, Index most_times) {
  const Index count = identified.time.size();
  const Index stride = (count - 1) / std::max<Index>(1, most_times - 1) +
                       ((count - 1) % std::max<Index>(1, most_times - 1) > 0 ? 1 : 0);
  const auto thinned = [&](const Matrix& series) {
    Json rows = Json::array();
    for (Index t = 0; t < count; t += std::max<Index>(1, stride)) rows.push_back(list_of(series.col(t)));
    return rows;
  };
  Json object{{"time", Json::array()},
              {"identified", thinned(identified.value)},
              {"identified_stderr", thinned(identified.standard_error)}};
  for (const Json& time : thinned(identified.time.transpose())) object["time"].push_back(time[0]);
  if (averaged)
    object.update({{"monte_carlo", thinned(averaged->value)},
                   {"monte_carlo_stderr", thinned(averaged->standard_error)}});
  return object;
}

Json learned_of(const Learned& learned) {
  Json object = matrices_of<Estimates>(learned, kEstimateMatrices);
  const Verdict& verdict = learned.verdict;
  object.update({{"stderr", matrices_of(learned.standard_error, kEstimateMatrices)},
                 {"estimator", name_of(learned.estimator)},
                 {"paths", learned.paths},
                 {"verdict",
                  {{"clean", learned.warnings.empty()},
                   {"excitation_condition", verdict.excitation_condition},
                   {"stability_margin", verdict.stability_margin},
                   {"stability_margin_stderr", verdict.stability_margin_error},
                   {"residual_correlation", list_of(verdict.residual_correlation)}}}});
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
              {"rows", Json::array()},
              {"rates", Json::array()}};
  for (const StudyRow& row : study.rows) {
    const auto spread = [&](Index q) {
      return Json{{"median", row.percentile(q, 0.5)},
                  {"p10", row.percentile(q, 0.1)},
                  {"p90", row.percentile(q, 0.9)}};
    };
    object["rows"].push_back({{"estimator", name_of(row.estimator)},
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
                               {"dt", rate.dt},
                               {"slope", by_quantity(rate.slope)},
                               {"paths_needed", by_quantity(rate.paths_needed)}});
  }
  return object;
}

}  // namespace

std::string to_json(const Report& report, Index most_times) {
  Json json = Json::object();
  if (report.learned) {
    json.update(learned_of(*report.learned));
    json.update(history_of(report.learned->history, report.tolerance));
    json["mean_field"] = mean_field_of(report.learned->mean_field, report.monte_carlo_mean_field, most_times);
    if (report.exact) json["exact"] = matrices_of<Estimates>(*report.exact, kEstimateMatrices);
  } else if (report.exact) {
    json.update(matrices_of<Gains>(*report.exact, kGainMatrices));
    json["residual"] = report.exact->residual;
    json.update(history_of(report.exact->history, report.tolerance));
  }
  if (!report.costs.empty()) json.update(cost_of(report.costs.front()));
  for (const SocialCost& cost : report.costs) json["populations"].push_back(cost_of(cost));
  if (report.study) json.update(study_of(*report.study));
  if (report.file) json.update(file_of(*report.file));
  json["warnings"] = report.warnings;
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace mflq
