#include "app/command/study_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "algorithms/learning/estimator.h"
#include "engine/stepping/sampling_method.h"
#include "io/text/words.h"
#include "io/text/digits.h"

namespace mflq {
namespace {

/// Not if the problem has nothing of the kind, as the paper's has no k.
bool is_shown(const Study& study, Index quantity) {
  if (std::string_view(kStudyQuantities.at(quantity)) != "k") return true;
  return std::ranges::any_of(study.rows, [&](const StudyRow& row) {
    return (row.error.col(quantity).array() > 0 && row.error.col(quantity).array().isFinite()).any();
  });
}

std::string comparison_text(const Study& study) {
  constexpr std::array<std::string_view, 5> kCompared{"K", "Ks", "mean", "second_moment",
                                                      "mean_field_sampling"};
  std::string text = fmt::format(
      "\nMedian errors by sampling method\n  {:<15}{:>8}{:>9} {:<12}{:>9}{:>10}{:>10}{:>10}{:>10}{:>12}\n",
      "estimator", "dt", "paths", "sampling", "seconds", "K", "Ks", "mean", "second", "mean field");
  std::vector<const StudyRow*> rows;
  rows.reserve(study.rows.size());
  for (const StudyRow& row : study.rows) rows.push_back(&row);
  std::ranges::sort(rows, {}, [](const StudyRow* row) {
    return std::tuple(row->estimator, row->dt, row->paths, row->sampling);
  });
  for (const StudyRow* row : rows) {
    text += fmt::format("  {:<15}{:>8g}{:>9} {:<12}{:>9.2g}", name_of(row->estimator), row->dt, row->paths,
                        name_of(row->sampling), row->seconds.mean());
    for (const std::string_view name : kCompared) {
      const Index quantity = std::ranges::find(kStudyQuantities, name) - kStudyQuantities.begin();
      text +=
          fmt::format("{:>{}}", percent(row->percentile(quantity, 0.5)), name == kCompared.back() ? 12 : 10);
    }
    text += '\n';
  }
  return text;
}

}  // namespace

std::string study_text(const Study& study, bool /*verbose*/) {
  std::string text = fmt::format("Relative errors over {} repeats. Failed fits count as infinite errors.\n",
                                 study.plan.repeats);
  for (const StudyRow& row : study.rows) {
    text += fmt::format(
        "\n{}, {} {} paths, dt {:g}: {} failed, {:.2g} s a repeat\n  "
        "{:<24}{:>10}{:>10}{:>10}{:>14}{:>10}{:>12}\n",
        name_of(row.estimator), row.paths, name_of(row.sampling), row.dt, row.failure_count(),
        row.seconds.mean(), "", "median", "p10", "p90", "95% covers", "bias", "(its noise)");
    for (Index q = 0; q < std::ssize(kStudyQuantities); ++q) {
      if (!is_shown(study, q)) continue;
      text += fmt::format("  {:<24}{:>10}{:>10}{:>10}{:>14}{:>10}{:>12}\n", kStudyQuantities[q],
                          percent(row.percentile(q, 0.5)), percent(row.percentile(q, 0.1)),
                          percent(row.percentile(q, 0.9)), percent(row.coverage(q)), percent(row.bias(q)),
                          percent(row.bias_floor(q)));
    }
  }
  const auto number = [](double value, int digits) {
    return std::isnan(value) ? "-" : fmt::format("{:.{}f}", value, digits);
  };
  for (const StudyRate& rate : study.rates) {
    text += fmt::format("\n{}, {} paths, dt {:g}\n  {:<24}{:>10}{:>20}\n", name_of(rate.estimator),
                        name_of(rate.sampling), rate.dt, "", "rate",
                        "paths for " + percent(study.plan.target_error));
    for (Index q = 0; q < std::ssize(kStudyQuantities); ++q) {
      if (!is_shown(study, q)) continue;
      text += fmt::format("  {:<24}{:>10}{:>20}\n", kStudyQuantities[q], number(rate.slope(q), 2),
                          number(rate.paths_needed(q), 0));
    }
  }
  return study.plan.samplings.size() > 1 ? text + comparison_text(study) : text;
}

}  // namespace mflq
