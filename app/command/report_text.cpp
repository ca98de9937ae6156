#include "app/command/report_text.h"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "algorithms/learning/estimator.h"
#include "algorithms/policy/policy.h"
#include "algorithms/riccati/estimates.h"
#include "app/command/design_text.h"
#include "app/command/study_text.h"
#include "engine/support/lists.h"
#include "io/text/words.h"

namespace mflq {
namespace {

// Larger matrices, the gains aside, get one line.
constexpr Index kMostListedEntries = 16;

std::string data_line(const FileSummary& file) {
  const std::string size =
      file.kind == "recording" || file.kind == "design"
          ? fmt::format("{} episodes, {} steps in all of about {:.4g}{}, input hold assumed {}", file.paths,
                        file.steps, file.dt, file.time_unit.empty() ? "" : " " + file.time_unit,
                        file.input_hold == "zero" ? "zero (constant between samples)"
                                                  : "linear (continuous between samples)")
          : fmt::format("{} paths of {} steps of {:g}", file.paths, file.steps, file.dt);
  const std::string state = !file.complete
                                ? fmt::format(" (incomplete: {} were asked for)", file.paths_requested)
                            : file.paths < file.paths_requested ? " (the target was met)"
                                                                : "";
  const std::string together = file.population_count == 0
                                   ? ""
                                   : fmt::format(", interacting in {} population{}", file.population_count,
                                                 file.population_count == 1 ? "" : "s");
  return size + together + (file.discrete ? ", in discrete time" : "") + state;
}

std::string iterations_line(const History& history, double tolerance) {
  if (history.feedback.empty()) return "";
  return fmt::format("Policy iteration met the tolerance {:g} in {} steps for K and {} for Ks.\n", tolerance,
                     steps_to_converge(history.feedback, tolerance),
                     steps_to_converge(history.mean_field, tolerance));
}

bool has_constant(const Gains& gains) {
  return !gains.k.isZero(0) ||
         std::ranges::any_of(gains.schedule.k, [](const Vector& k) { return !k.isZero(0); });
}

std::string policy_line(const Gains& gains) {
  return fmt::format("The policy is u = -K x - Ks xbar{}{}.", has_constant(gains) ? " - k" : "",
                     gains.schedule.time.size() > 0 ? ", here at time 0" : "");
}

/// A few times of a schedule, if its gains fit on a line.
std::string schedule_text(const Estimates& gains) {
  constexpr Index kIntervals = 5;
  const Vector& time = gains.schedule.time;
  if (time.size() < 2) return "";
  if (gains.K.size() > 3) return "--json has the gains at all times.\n";
  const Index n = gains.K.cols();
  const Index columns = 2 * n + (has_constant(gains) ? 1 : 0);
  std::string text = fmt::format("\nGains over time; --json has all times\n  {:>10}", "time");
  for (Index j = 0; j < columns; ++j) {
    for (Index i = 1; i <= gains.K.rows(); ++i)
      text += fmt::format("{:>13}", j == 2 * n ? fmt::format("k[{}]", i)
                                               : fmt::format("{}[{},{}]", j < n ? "K" : "Ks", i, j % n + 1));
  }
  const Index intervals = std::min(kIntervals, time.size() - 1);
  for (Index row = 0; row <= intervals; ++row) {
    double moment = time(time.size() - 1) * static_cast<double>(row) / static_cast<double>(intervals);
    if (gains.discrete) moment = std::round(moment);
    const Matrix all = gains_at(gains, moment);
    text += fmt::format("\n  {:>10.6g}{}", moment,
                        join(std::span(all.data(), columns * all.rows()), "", "{:13.6g}"));
  }
  return text + "\n";
}

std::string solution_text(const Solution& solution, double tolerance) {
  std::string text;
  const auto add = [&](const char* name, const Matrix& M) {
    text += fmt::format("{}\n", name);
    for (const auto& row : M.rowwise()) {
      for (const double entry : row) text += fmt::format("{:17.10g}", entry);
      text += '\n';
    }
  };
  for (const auto& [name, member] : kGainMatrices) add(name, solution.*member);
  if (has_constant(solution)) add("k", solution.k);
  return fmt::format("{}\n{} {} {:.1e}.\n{}{}", text, policy_line(solution),
                     solution.schedule.time.size() > 0 ? "Estimated relative error" : "Relative residual",
                     solution.residual, iterations_line(solution.history, tolerance),
                     schedule_text(solution));
}

std::string estimate_rows(std::string_view name, const Matrix& value, const Matrix& error,
                          const Matrix* exact) {
  const bool is_gain = name == "K" || name == "Ks";
  const bool symmetric = !is_gain && !name.starts_with('A') && !name.starts_with('B') && value.cols() > 1 &&
                         value.isApprox(value.transpose(), 1e-9);
  std::string overall = exact == nullptr       ? ""
                        : exact->isZero(1e-12) ? "-"
                                               : percent(relative_error(value, *exact));
  if (!is_gain && value.size() > kMostListedEntries) {
    return fmt::format("  {:<12}{:>14}{:>12}{:>14}{:>12}\n", name,
                       fmt::format("({} by {})", value.rows(), value.cols()),
                       percent(error.norm() / value.norm()), "", overall);
  }
  std::string text;
  for (Index i = 0; i < value.rows(); ++i) {
    for (Index j = symmetric ? i : 0; j < value.cols(); ++j) {
      text += fmt::format("  {:<12}{:>14.6g}{:>12.2g}", fmt::format("{}[{},{}]", name, i + 1, j + 1),
                          value(i, j), error(i, j));
      if (exact != nullptr) text += fmt::format("{:>14.6g}", (*exact)(i, j));
      text += overall.empty() ? "\n" : fmt::format("{:>12}\n", std::exchange(overall, ""));
    }
  }
  return text;
}

std::string listed(const Vector& vector) { return "(" + join(vector, ", ", "{:.8g}") + ")"; }

std::string policy_text(const Learned& learned) {
  const std::optional<OperatingPoint>& point = learned.operating_point;
  if (!point || (point->state.isZero(0) && point->input.isZero(0))) return policy_line(learned);
  return fmt::format(
      "The policy is u = u0 - K (x - x0) - Ks (xbar - x0),\nabout the operating point x0 = {}, u0 = {}.",
      listed(point->state), listed(point->input));
}

std::string moments_text(const PathMoments& moments) {
  constexpr Index kIntervals = 10;
  const Index d = moments.mean.rows();
  const Index last = moments.time.size() - 1;
  std::string text = fmt::format(
      "Moments of {} paths; --json has more times, and -o stores all with the paths.\n", moments.paths);
  text += fmt::format("  {:>10}{:>6}{:>14}{:>12}{:>14}{:>12}\n", "time", "", "mean", "std. error",
                      "mean square", "std. error");
  for (Index i = 0; i < d; ++i) {
    const std::string name = variable_name(i, moments.states);
    for (Index row = 0; row <= std::min(kIntervals, last); ++row) {
      const Index t = last <= kIntervals ? row : row * last / kIntervals;
      text += fmt::format("  {:>10.6g}{:>6}{:>14.6g}{:>12.2g}{:>14.6g}{:>12.2g}\n", moments.time(t), name,
                          moments.mean(i, t), moments.mean_error(i, t), moments.second(i * (d + 1), t),
                          moments.second_error(i * (d + 1), t));
    }
  }
  return text;
}

std::string log_text(const LogSummary& log) {
  constexpr std::size_t kMostUnused = 20;
  std::size_t width = 8;
  for (const LogColumn& column : log.columns) width = std::max(width, excerpt(column.name).size() + 2);
  std::string text =
      fmt::format("Read {} samples as {}.\n  {:<{}}{:<11}{:<12}{:>14}{:>14}{:>9}\n", log.samples, log.format,
                  "column", width, "role", "unit", "least", "greatest", "missing");
  std::size_t unused = 0;
  for (const LogColumn& column : log.columns) {
    if (column.role == "unused" && ++unused > kMostUnused) continue;
    text +=
        fmt::format("  {:<{}}{:<11}{:<12}", excerpt(column.name), width, column.role, excerpt(column.unit));
    if (!std::isnan(column.least))
      text += fmt::format("{:>14.7g}{:>14.7g}{:>9}", column.least, column.greatest, column.missing);
    text.erase(text.find_last_not_of(' ') + 1) += '\n';
  }
  if (unused > kMostUnused) text += fmt::format("  and {} more unused columns\n", unused - kMostUnused);
  for (const std::string& remark : log.remarks) text += remark + ".\n";
  return text;
}

std::string findings_text(const RecordingFindings& found) {
  std::vector<std::string> fits;
  fits.reserve(found.prediction.fit.size());
  for (Index i = 0; i < found.prediction.fit.size(); ++i)
    fits.push_back(fmt::format("{} for x{}", percent(found.prediction.fit(i)), i + 1));
  return fmt::format(
      "Predicting data that it was not fitted on, {} steps ahead, the model fits {}.\n"
      "The delay is {} samples (more exactly, {:.4g} +- {:.2g} in the log's time).\nApplied at the log's "
      "period "
      "and delay, the policy {} the fitted plant stable.\n",
      found.prediction.horizon, join(fits), found.delay, found.delay_time, found.delay_time_error,
      found.stable_when_sampled ? "keeps" : "does NOT keep");
}

std::string learned_text(const Report& report, const Learned& learned) {
  std::string text = fmt::format("Learned by the {} estimator from {} paths. {}\n\n",
                                 name_of(learned.estimator), learned.paths, policy_text(learned));
  text += fmt::format("  {:<12}{:>14}{:>12}{}\n", "", "learned", "std. error",
                      report.exact ? fmt::format("{:>14}{:>12}", "exact", "rel. error") : "");
  for (const auto& [name, member] : kEstimateMatrices) {
    if (member != &Estimates::Pi)
      text += estimate_rows(name, learned.*member, learned.standard_error.*member,
                            report.exact ? &((*report.exact).*member) : nullptr);
    if (member != &Estimates::Ks || !has_constant(learned) || learned.about_operating_point) continue;
    const Matrix exact = report.exact ? report.exact->k : Vector();
    text += estimate_rows("k", learned.k, learned.standard_error.k, report.exact ? &exact : nullptr);
  }
  const auto add = [&](const char* name, const auto member) {
    if ((learned.*member).size() == 0) return;
    // A block that the model lacks is zero.
    const Matrix exact = report.exact && ((*report.exact).*member).size() > 0
                             ? Matrix((*report.exact).*member)
                             : Matrix(Matrix::Zero((learned.*member).rows(), (learned.*member).cols()));
    text +=
        estimate_rows(name, learned.*member, learned.standard_error.*member, report.exact ? &exact : nullptr);
  };
  for (const auto& [name, member] : kCouplingMatrices) add(name, member);
  add("offset", &Estimates::offset);
  if (const std::optional<OperatingPoint>& point = learned.operating_point) {
    text += estimate_rows("x0", point->state, learned.operating_point_error.state, nullptr);
    text += estimate_rows("u0", point->input, learned.operating_point_error.input, nullptr);
  }
  if (learned.sensor_noise.size() > 0)
    text += estimate_rows("sensor", learned.sensor_noise, learned.standard_error.sensor_noise, nullptr);
  if (report.file && !report.file->time_unit.empty() && report.file->time_unit != "s" && !learned.discrete)
    text += fmt::format("  A and B are per {}, the unit of the log's time.\n", report.file->time_unit);
  text += schedule_text(learned);
  const Verdict& verdict = learned.verdict;
  text += fmt::format("\nStandard errors cover sampling error only.\n{}",
                      iterations_line(learned.history, report.tolerance));
  text +=
      fmt::format("Verdict: {}. Excitation condition number {:.3g}{}.\n",
                  learned.warnings.empty() ? "the data support this answer" : "DOUBTFUL, see the warnings",
                  verdict.excitation_condition,
                  learned.schedule.time.size() > 0
                      ? ""
                      : fmt::format("; mean-square stability margin {:.4g} +- {:.2g}",
                                    verdict.stability_margin, verdict.stability_margin_error));
  if (learned.recording) text += findings_text(*learned.recording);
  if (const Curve& field = learned.mean_field; field.spread.size() > 0) {
    text += fmt::format(
        "Common noise makes the mean field random. At t = {:g} its standard deviation is ({}).\n",
        field.time(field.time.size() - 1),
        join(std::span(&field.spread(0, field.time.size() - 1), field.spread.rows()), ", ", "{:.3g}"));
  } else if (report.monte_carlo_mean_field && !learned.mean_field.value.isZero(0)) {
    text +=
        fmt::format("The Monte Carlo and the identified mean field differ by {}.\n",
                    percent(relative_error(report.monte_carlo_mean_field->value, learned.mean_field.value)));
  }
  return text;
}

/// A game is judged by what one agent could gain, and a team by its gap to the optimum.
std::string costs_text(const std::vector<SocialCost>& costs) {
  const bool is_game = costs.front().is_game;
  const char* excess = is_game ? "epsilon" : "gap";
  std::string text =
      fmt::format("{} per agent\n  {:>9}{:>13}{:>12}{:>16}{:>16}{:>11}{:>{}}\n",
                  costs.front().long_run_average ? "Long-run average social cost" : "Social cost", "agents",
                  "simulated", "std. error", "exact", is_game ? "best response" : "centralized", excess,
                  fmt::format("N * {}", excess), is_game ? 13 : 10);
  for (const SocialCost& cost : costs) {
    const double least = is_game ? cost.best_response : cost.centralized;
    const std::string simulated = cost.paths > 0
                                      ? fmt::format("{:>13.6g}{:>12.2g}", cost.simulated, cost.standard_error)
                                      : fmt::format("{:>13}{:>12}", "skipped", "");
    text += fmt::format("  {:>9}{}{:>16.11g}{:>16.11g}{:>11.3g}{:>{}.3g}\n",
                        cost.paths > 0 ? std::to_string(cost.agents)
                                       : fmt::format("{:.3g}", static_cast<double>(cost.agents)),
                        simulated, cost.exact, least, cost.exact - least,
                        (cost.exact - least) * static_cast<double>(cost.agents), is_game ? 13 : 10);
  }
  return text;
}

}  // namespace

std::string to_text(const Report& report) {
  std::vector<std::string> parts;
  if (report.log) parts.push_back(log_text(*report.log));
  if (report.learned) {
    parts.push_back(learned_text(report, *report.learned));
  } else if (report.exact) {
    parts.push_back(solution_text(*report.exact, report.tolerance));
  }
  if (report.design) parts.push_back(design_text(*report.design));
  if (report.moments) parts.push_back(moments_text(*report.moments));
  if (!report.costs.empty()) parts.push_back(costs_text(report.costs));
  if (report.study) parts.push_back(study_text(*report.study));
  if (report.file)
    parts.push_back(fmt::format("{}: {}.\n", report.file->path,
                                report.file->paths > 0 ? data_line(*report.file) : "written"));
  return join(parts, "\n");
}

std::string describe_in_full(const FileSummary& file) {
  std::string text = fmt::format(
      "file      {}\nkind      {}, {}\nformat    version {}, written by mflq {} ({})\nsizes     {} states, "
      "{} inputs\n",
      file.path, file.kind, file.complete ? "complete" : "incomplete", file.format_version,
      file.program_version, file.instruction_set, file.states, file.inputs);
  if (file.paths > 0)
    text += fmt::format("data      {}; {} stored whole\n", data_line(file), file.saved_paths);
  text += fmt::format("groups    {}\n", join(file.groups));
  return file.problem.empty() ? text : fmt::format("{}\n{}", text, file.problem);
}

}  // namespace mflq
