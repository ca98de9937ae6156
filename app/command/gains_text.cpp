#include "app/command/gains_text.h"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "algorithms/learning/estimator.h"
#include "algorithms/policy/policy.h"
#include "algorithms/riccati/estimates.h"
#include "app/command/text_layout.h"
#include "engine/model/names.h"
#include "engine/support/lists.h"
#include "io/text/digits.h"
#include "io/text/words.h"

namespace mflq {
namespace {

/// Below this share of the numbers that it was computed from, a difference is only rounding.
constexpr double kRounding = 1e-12;

bool has_constant(const Gains& gains) {
  return !gains.k.isZero(0) ||
         std::ranges::any_of(gains.schedule.k, [](const Vector& k) { return !k.isZero(0); });
}

bool has_operating_point(const Learned& learned) {
  const std::optional<OperatingPoint>& point = learned.operating_point;
  return point && !(point->state.isZero(0) && point->input.isZero(0));
}

std::string policy_formula(const Gains& gains, bool about_point) {
  const bool has_mean = uses_mean_field(gains);
  std::string formula = about_point ? "u = u0 - K (x - x0)" : "u = -K x";
  if (has_mean) formula += about_point ? " - Ks (xbar - x0)" : " - Ks xbar";
  if (!about_point && has_constant(gains)) formula += " - k";
  return formula + (has_mean ? ", for the mean field xbar" : "") +
         (gains.schedule.time.size() > 0 ? "; these gains are at time 0" : "");
}

std::string iterations_line(const Gains& gains, const History& history, double tolerance) {
  if (history.feedback.empty()) return "";
  return fmt::format("Policy iteration met the tolerance {:g} in {} for K{}.\n", tolerance,
                     count_text(steps_to_converge(history.feedback, tolerance), "step"),
                     uses_mean_field(gains)
                         ? fmt::format(" and {} for Ks", steps_to_converge(history.mean_field, tolerance))
                         : "");
}

/// A row for each entry of the gains, and a column for each of a few times. Exact gains have no `errors`.
std::string schedule_text(const Estimates& gains, const Estimates* errors = nullptr) {
  constexpr Index kIntervals = 5;
  const Vector& time = gains.schedule.time;
  if (time.size() < 2) return "";
  const Index n = gains.K.cols();
  const Index intervals = std::min(kIntervals, time.size() - 1);
  std::vector<TableRow> rows{{"time"}};
  std::vector<std::pair<Index, Index>> entries;  // of [K Ks k]
  for (Index j = 0; j <= 2 * n; ++j) {
    if (j == 2 * n ? !has_constant(gains) : j >= n && !uses_mean_field(gains)) continue;
    for (Index i = 0; i < gains.K.rows(); ++i) {
      entries.emplace_back(i, j);
      rows.push_back({j == 2 * n ? fmt::format("k[{}]", i + 1)
                                 : fmt::format("{}[{},{}]", j < n ? "K" : "Ks", i + 1, j % n + 1)});
    }
  }
  for (Index column = 0; column <= intervals; ++column) {
    double moment = time(time.size() - 1) * static_cast<double>(column) / static_cast<double>(intervals);
    if (gains.discrete) moment = std::round(moment);
    const Matrix all = gains_at(gains, moment);
    const Matrix error = errors != nullptr ? gains_at(*errors, moment) : Matrix(0 * all);
    auto row = rows.begin();
    row->push_back(fmt::format("{:.6g}", moment));
    for (const auto& [i, j] : entries) (++row)->push_back(value_text(all(i, j), std::abs(error(i, j))));
  }
  return "\nGains over time; --json has all times\n" + table_text(rows, 1);
}

/// A table of exact matrices, with the user's names along their rows and columns if there are any.
std::string exact_matrix_text(std::string_view name, const Matrix& M, const VariableNames& names) {
  const auto [row_axis, column_axis] = axes_of_estimate(name);
  const bool is_named = has_own_names(names);
  std::vector<TableRow> rows;
  if (is_named && column_axis != EstimateAxis::none) {
    rows.push_back({""});
    for (const VariableName& column : names_along(column_axis, names))
      rows.back().push_back(column.with_unit());
  }
  for (Index i = 0; i < M.rows(); ++i) {
    rows.push_back({is_named ? names_along(row_axis, names)[i].with_unit() : ""});
    for (const double entry : M.row(i)) rows.back().push_back(fmt::format("{:.10g}", entry + 0.0));
  }
  return fmt::format("{}\n{}", name, table_text(rows, 1));
}

/// An exact value beside an estimate gets two more digits than the estimate.
std::string exact_text(double value, double error) {
  return value == 0 ? "0" : value_text(value, error / 100);
}

/// A table of estimates, with a row for each entry.
class EstimateTable {
 public:
  explicit EstimateTable(const Report& report)
      : names_(report.names), has_exact_(report.exact.has_value()), rows_{{"", "", "learned", "std. error"}} {
    if (has_exact_) rows_.front().insert(rows_.front().end(), {"exact", "rel. error"});
  }

  /// `name` is the estimate's in a file, and `symbol` the one to print. `exact` may be empty.
  void add(std::string_view name, std::string_view symbol, const Matrix& value, const Matrix& error,
           const Matrix& exact = {}) {
    constexpr Index kMostListedEntries = 16;
    if (value.isZero(0) && error.isZero(0)) return;
    const auto [row_axis, column_axis] = axes_of_estimate(name);
    std::string overall = exact.size() == 0 || exact.isZero(kRounding)
                              ? ""
                              : fmt::format("{:.2g}%", 100 * relative_error(value, exact));
    if (!name.starts_with('K') && column_axis != EstimateAxis::none && value.size() > kMostListedEntries) {
      rows_.push_back({std::string(symbol), "", fmt::format("({} by {})", value.rows(), value.cols()),
                       percent(error.norm() / value.norm()), "", overall});
      return;
    }
    const bool is_symmetric =
        row_axis == column_axis && !name.starts_with('A') && value.isApprox(value.transpose(), 1e-9);
    for (Index i = 0; i < value.rows(); ++i) {
      for (Index j = is_symmetric ? i : 0; j < value.cols(); ++j) {
        const bool is_vector = column_axis == EstimateAxis::none;
        rows_.push_back({is_vector ? fmt::format("{}[{}]", symbol, i + 1)
                                   : fmt::format("{}[{},{}]", symbol, i + 1, j + 1),
                         entry_names(row_axis, i, column_axis, j), value_text(value(i, j), error(i, j)),
                         error_text(error(i, j)),
                         exact.size() > 0 ? exact_text(exact(i, j), error(i, j)) : "",
                         std::exchange(overall, "")});
      }
    }
  }

  [[nodiscard]] std::string text() const { return table_text(rows_, 2); }

 private:
  [[nodiscard]] std::string entry_names(EstimateAxis rows, Index i, EstimateAxis columns, Index j) const {
    if (!has_own_names(names_)) return "";
    const std::string first = names_along(rows, names_)[i].with_unit();
    return columns == EstimateAxis::none ? first : first + ", " + names_along(columns, names_)[j].with_unit();
  }

  const VariableNames& names_;
  bool has_exact_;
  std::vector<TableRow> rows_;
};

/// Adds one member of the estimates. The exact value of a term that the model lacks is zero.
template <class Member>
void add_estimate(EstimateTable& table, const Report& report, const Learned& learned, std::string_view name,
                  Member member) {
  const Matrix value = learned.*member;
  Matrix exact;
  if (report.exact) exact = (*report.exact).*member;
  if (report.exact && exact.size() == 0) exact = Matrix::Zero(value.rows(), value.cols());
  table.add(name, name, value, learned.standard_error.*member, exact);
}

std::string policy_table(const Report& report, const Learned& learned) {
  EstimateTable table(report);
  add_estimate(table, report, learned, "K", &Gains::K);
  if (uses_mean_field(learned)) add_estimate(table, report, learned, "Ks", &Gains::Ks);
  if (learned.operating_point && has_operating_point(learned)) {
    table.add("operating_state", "x0", learned.operating_point->state, learned.operating_point_error.state);
    table.add("operating_input", "u0", learned.operating_point->input, learned.operating_point_error.input);
  } else if (has_constant(learned)) {
    add_estimate(table, report, learned, "k", &Gains::k);
  }
  return table.text();
}

std::string model_table(const Report& report, const Learned& learned) {
  EstimateTable table(report);
  add_estimate(table, report, learned, "P", &Gains::P);
  add_estimate(table, report, learned, "Lambda", &Gains::Lambda);
  if (uses_mean_field(learned)) add_estimate(table, report, learned, "S", &Gains::S);
  add_estimate(table, report, learned, "A", &Estimates::A);
  add_estimate(table, report, learned, "B", &Estimates::B);
  for (const auto& [name, member] : kCouplingMatrices) add_estimate(table, report, learned, name, member);
  add_estimate(table, report, learned, "offset", &Estimates::offset);
  table.add("sensor_noise", "sensor", learned.sensor_noise, learned.standard_error.sensor_noise);
  const std::string unit = report.file && !learned.discrete ? report.file->time_unit : "";
  return table.text() +
         (unit.empty() ? "" : fmt::format("  A and B are per {}, the unit of the log's time.\n", unit));
}

std::string findings_text(const RecordingFindings& found, const VariableNames& names) {
  std::vector<std::string> fits;
  fits.reserve(found.prediction.fit.size());
  for (Index i = 0; i < found.prediction.fit.size(); ++i)
    fits.push_back(fmt::format("{} for {}", percent(found.prediction.fit(i)), names.states[i].name));
  const std::string delay = found.delay_time_error > 0 ? with_error(found.delay_time, found.delay_time_error)
                                                       : fmt::format("{:.4g}", found.delay_time);
  return fmt::format(
      "Predicting unseen data {} ahead, the model fits {}.\nThe delay is {} ({} in the log's time).\n"
      "Applied at the log's period and delay, the policy {} the fitted plant stable.\n",
      count_text(found.prediction.horizon, "step"), join(fits), count_text(found.delay, "sample"), delay,
      found.stable_when_sampled ? "keeps" : "does NOT keep");
}

std::string mean_field_line(const Report& report, const Curve& field) {
  const Index last = field.time.size() - 1;
  if (field.spread.size() > 0) {
    std::vector<std::string> spreads(field.spread.rows());
    for (Index i = 0; i < field.spread.rows(); ++i)
      spreads[i] = with_error(field.spread(i, last), field.spread_error(i, last));
    return fmt::format(
        "Common noise makes the mean field random. At t = {:g} its standard deviation is {}.\n",
        field.time(last), join(spreads));
  }
  if (!report.monte_carlo_mean_field) return "";
  const Curve& averaged = *report.monte_carlo_mean_field;
  // A mean field that cannot be told from zero has no relative error.
  if (field.value.norm() <= 3 * (field.standard_error.norm() + averaged.standard_error.norm())) return "";
  return fmt::format("The Monte Carlo and the identified mean field differ by {}.\n",
                     percent(relative_error(averaged.value, field.value)));
}

std::string checks_text(const Report& report, const Learned& learned) {
  const Verdict& verdict = learned.verdict;
  std::string text = fmt::format("Learned by the {} estimator. Standard errors cover sampling error only.\n",
                                 name_of(learned.estimator));
  text += iterations_line(learned, learned.history, report.tolerance);
  text += fmt::format("The excitation's condition number is {:.3g}.\n", verdict.excitation_condition);
  if (learned.schedule.time.size() == 0)
    text += fmt::format("The mean-square stability margin is {}.\n",
                        with_error(verdict.stability_margin, verdict.stability_margin_error));
  if (learned.recording) text += findings_text(*learned.recording, report.names);
  return text + mean_field_line(report, learned.mean_field);
}

}  // namespace

std::string solution_text(const Report& report, const Solution& solution, bool verbose) {
  std::string text = fmt::format("The exact policy is {}.\n", policy_formula(solution, false));
  const auto add = [&](std::string_view name, const Matrix& M) {
    text += exact_matrix_text(name, M, report.names);
  };
  add("K", solution.K);
  if (uses_mean_field(solution)) add("Ks", solution.Ks);
  if (has_constant(solution)) add("k", solution.k);
  add("P", solution.P);
  if (verbose) {
    if (!solution.Lambda.isZero(0)) add("Lambda", solution.Lambda);
    if (solution.S.norm() > kRounding * solution.P.norm()) {
      add("S", solution.S);
      add("Pi", solution.Pi);
    }
    text += fmt::format("\nThe {} is {:.1e}.\n{}",
                        solution.schedule.time.size() > 0 ? "estimated relative error" : "relative residual",
                        solution.residual, iterations_line(solution, solution.history, report.tolerance));
  }
  const bool is_long = solution.K.size() > 3 && solution.schedule.time.size() > 1;
  return text + (is_long && !verbose ? "--verbose adds later gains.\n" : schedule_text(solution));
}

std::string learned_text(const Report& report, const Learned& learned, bool verbose) {
  std::string text =
      learned.warnings.empty()
          ? "Verdict: the data support this answer.\n"
          : fmt::format("Verdict: DOUBTFUL ({}). The gains may be further off than their errors say.\n",
                        join(learned.warning_codes));
  text += fmt::format("\nThe policy is {}.\n{}", policy_formula(learned, has_operating_point(learned)),
                      policy_table(report, learned));
  if (!verbose) return text;
  return fmt::format("{}{}\nThe value function and the fitted model\n{}\n{}", text,
                     schedule_text(learned, &learned.standard_error), model_table(report, learned),
                     checks_text(report, learned));
}

}  // namespace mflq
