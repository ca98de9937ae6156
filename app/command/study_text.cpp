#include "app/command/study_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "algorithms/learning/estimator.h"
#include "app/command/text_layout.h"
#include "engine/stepping/sampling_method.h"
#include "engine/support/lists.h"
#include "io/text/digits.h"
#include "io/text/words.h"

namespace mflq {
namespace {

Index quantity_called(std::string_view name) {
  return std::ranges::find(kStudyQuantities, name) - kStudyQuantities.begin();
}

/// Not if every fit gets it exactly, as it does a Ks of zero, or if the study could never measure it.
bool is_shown(const Study& study, Index quantity) {
  const auto count = [&](const auto& test) {
    Index found = 0;
    for (const StudyRow& row : study.rows) found += std::ranges::count_if(row.error.col(quantity), test);
    return found;
  };
  constexpr double kRounding = 1e-12;
  if (count([](double error) { return std::isfinite(error) && std::abs(error) > kRounding; }) > 0)
    return true;
  return count([](double error) { return !std::isinf(error); }) == 0;
}

/// Two digits, since a median over a few dozen repeats is known to about a fifth of itself.
std::string share_text(double share) {
  return std::isfinite(share) && std::abs(share) < 0.995 ? fmt::format("{:.2g}%", 100 * share)
                                                         : percent(share);
}

const char* counted_things(const Study& study) { return study.agents > 0 ? "agents" : "paths"; }

/// The estimator, with the sampling method and the step if the study compares several.
template <class RowOrRate>
std::string case_name(const Study& study, const RowOrRate& row) {
  std::string name = name_of(row.estimator);
  if (study.plan.samplings.size() > 1) name += ", " + name_of(row.sampling);
  if (study.plan.dt.size() > 1) name += fmt::format(", dt {:g}", row.dt);
  return name;
}

bool is_same_case(const StudyRow& row, const StudyRate& rate) {
  return row.estimator == rate.estimator && row.dt == rate.dt && row.sampling == rate.sampling;
}

struct Column {
  const char* quantity;
  const char* heading;
};

std::vector<Column> leading_columns(const Study& study) {
  std::vector<Column> columns{{"K", "K"}, {"Ks", "Ks"}, {"k", "k"}};
  // Sampling methods differ most in how well they give means.
  if (study.plan.samplings.size() > 1) {
    columns.insert(
        columns.end(),
        {{"mean", "mean"}, {"second_moment", "second moment"}, {"mean_field_sampling", "mean field"}});
  } else {
    columns.insert(columns.end(),
                   {{"P", "P"}, {"mean_field_identified", "mean field"}, {"excess_cost", "excess cost"}});
  }
  std::erase_if(columns, [&](const Column& one) { return !is_shown(study, quantity_called(one.quantity)); });
  return columns;
}

std::string marked(const Study& study, const char* quantity, const std::string& heading) {
  return std::ranges::count(study.near_zero, quantity) > 0 ? heading + "*" : heading;
}

bool has_marks(const Study& study, bool verbose) {
  const std::vector<Column> columns = leading_columns(study);
  return std::ranges::any_of(study.near_zero, [&](const std::string& name) {
    return verbose ? is_shown(study, quantity_called(name))
                   : std::ranges::count(columns, name, &Column::quantity) > 0;
  });
}

bool has_failures(const Study& study) { return std::ranges::any_of(study.rows, &StudyRow::failure_count); }

std::string leading_table(const Study& study) {
  const std::vector<Column> columns = leading_columns(study);
  const bool is_timed = study.plan.samplings.size() > 1;
  const bool counts_failures = has_failures(study);
  std::vector<TableRow> table{{"estimator", counted_things(study)}};
  for (const auto& [quantity, heading] : columns) table.front().push_back(marked(study, quantity, heading));
  table.front().insert(table.front().end(),
                       {"K covered", counts_failures ? "failed fits" : "", is_timed ? "seconds" : ""});
  for (const StudyRate& rate : study.rates) {
    for (const StudyRow& row : study.rows) {
      if (!is_same_case(row, rate)) continue;
      TableRow& line = table.emplace_back(TableRow{case_name(study, row), std::to_string(row.paths)});
      for (const Column& column : columns)
        line.push_back(share_text(row.percentile(quantity_called(column.quantity), 0.5)));
      line.insert(line.end(), {fmt::format("{:.0f}%", 100 * row.coverage(quantity_called("K"))),
                               counts_failures ? std::to_string(row.failure_count()) : "",
                               is_timed ? fmt::format("{:.2g}", row.seconds.mean()) : ""});
    }
  }
  return fmt::format("Median relative error over {}{}\n{}", count_text(study.plan.repeats, "repeat"),
                     study.agents > 0 ? fmt::format(", for agents in populations of {}", study.agents) : "",
                     table_text(table, 1));
}

std::string forecast_text(double paths) {
  return std::isnan(paths) ? "-" : value_text(paths, std::max(10.0, paths));
}

std::string forecast_lines(const Study& study) {
  const Index K = quantity_called("K");
  std::string text;
  for (const StudyRate& rate : study.rates) {
    if (std::isnan(rate.paths_needed(K))) continue;
    const StudyRow& fewest =
        *std::ranges::find_if(study.rows, [&](const StudyRow& row) { return is_same_case(row, rate); });
    const std::string things = counted_things(study);
    const std::string target = percent(study.plan.target_error);
    const std::string slope =
        std::isnan(rate.slope(K)) ? "" : fmt::format(" goes as {}^{:.2f}, and", things, rate.slope(K));
    const std::string outlook =
        fewest.percentile(K, 0.5) <= study.plan.target_error
            ? fmt::format("is already below {} at {}", target, fewest.paths)
            : fmt::format("should be {} at about {}", target, forecast_text(rate.paths_needed(K)));
    text += fmt::format("{}: the error of K{} {} {}.\n", case_name(study, rate), slope, outlook, things);
  }
  return text;
}

std::string detail_tables(const Study& study) {
  std::vector<std::pair<Index, std::string>> shown;
  for (const char* name : kStudyQuantities) {
    if (is_shown(study, quantity_called(name)))
      shown.emplace_back(quantity_called(name), marked(study, name, name));
  }
  std::string text;
  for (const StudyRow& row : study.rows) {
    std::vector<TableRow> table{{"", "median", "p10", "p90", "95% covers", "bias", "(its noise)"}};
    for (const auto& [q, name] : shown) {
      table.push_back({name, share_text(row.percentile(q, 0.5)), share_text(row.percentile(q, 0.1)),
                       share_text(row.percentile(q, 0.9)), share_text(row.coverage(q)),
                       share_text(row.bias(q)), share_text(row.bias_floor(q))});
    }
    text += fmt::format("\n{}, {} {}: {} failed, {:.2g} s a repeat\n{}", case_name(study, row), row.paths,
                        counted_things(study), row.failure_count(), row.seconds.mean(), table_text(table, 1));
  }
  for (const StudyRate& rate : study.rates) {
    std::vector<TableRow> table{
        {"", "rate", fmt::format("{} for {}", counted_things(study), percent(study.plan.target_error))}};
    for (const auto& [q, name] : shown) {
      table.push_back({name, std::isnan(rate.slope(q)) ? "-" : fmt::format("{:.2f}", rate.slope(q)),
                       forecast_text(rate.paths_needed(q))});
    }
    text += fmt::format("\n{}\n{}", case_name(study, rate), table_text(table, 1));
  }
  return text +
         "\nA \"-\" under \"95% covers\" means that the quantity has no error bar. Under \"bias\" it is not "
         "a "
         "fitted matrix,\nor fewer than two fits succeeded. A rate needs a positive, finite error at two "
         "counts, "
         "and a forecast at one.\n";
}

}  // namespace

std::string study_text(const Study& study, bool verbose) {
  std::string text =
      leading_table(study) + "\"K covered\" is how often its 95% intervals hold the exact value.\n";
  if (has_failures(study))
    text += "A failed fit counts as an infinite error, and as an interval that misses.\n";
  if (has_marks(study, verbose))
    text +=
        "* The exact value is near zero, so the error is relative to a natural size: x's for a mean, K's for "
        "Ks.\n";
  if (const std::string forecasts = forecast_lines(study); !forecasts.empty()) text += "\n" + forecasts;
  return text + (verbose ? detail_tables(study)
                         : "--verbose adds every quantity, with percentiles, bias and rates.\n");
}

}  // namespace mflq
