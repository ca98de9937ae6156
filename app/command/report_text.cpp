#include "app/command/report_text.h"

#include <fmt/format.h>

#include <cctype>
#include <cmath>
#include <cstring>

#include "app/command/design_text.h"
#include "app/command/gains_text.h"
#include "app/command/study_text.h"
#include "app/command/text_layout.h"
#include "engine/model/names.h"
#include "engine/model/variables.h"
#include "engine/support/lists.h"
#include "io/text/digits.h"
#include "io/text/words.h"

namespace mflq {
namespace {

std::string data_line(const FileSummary& file) {
  const bool is_logged =
      file.kind == "recording" || file.kind == "design" || std::ranges::count(file.groups, "checks") > 0;
  std::string line = is_logged
                         ? fmt::format("{}, {} steps in all of about {:.4g}{}, input hold assumed {}",
                                       count_text(file.paths, "episode"), file.steps, file.dt,
                                       file.time_unit.empty() ? "" : " " + file.time_unit,
                                       file.input_hold == "zero" ? "zero (constant between samples)"
                                                                 : "linear (continuous between samples)")
                         : fmt::format("{} of {} of {:g}", count_text(file.paths, "path"),
                                       count_text(file.steps, "step"), file.dt);
  if (file.population_count > 0)
    line += ", interacting in " + count_text(file.population_count, "population");
  if (file.discrete) line += ", in discrete time";
  if (!file.complete) return line + fmt::format(" (incomplete: {} were asked for)", file.paths_requested);
  return file.paths < file.paths_requested ? line + " (the target was met)" : line;
}

std::string moments_text(const PathMoments& moments, const VariableNames& names) {
  constexpr Index kIntervals = 10;
  const Index d = moments.mean.rows();
  const Index last = moments.time.size() - 1;
  std::vector<TableRow> rows{{"", "time", "mean", "std. error", "mean square", "std. error"}};
  for (Index i = 0; i < d; ++i) {
    for (Index row = 0; row <= std::min(kIntervals, last); ++row) {
      const Index t = last <= kIntervals ? row : row * last / kIntervals;
      const double of_mean = moments.mean_error(i, t);
      const double of_square = moments.second_error(i * (d + 1), t);
      rows.push_back({name_at(names, i, moments.states).with_unit(), fmt::format("{:.6g}", moments.time(t)),
                      value_text(moments.mean(i, t), of_mean), error_text(of_mean),
                      value_text(moments.second(i * (d + 1), t), of_square), error_text(of_square)});
    }
  }
  return fmt::format("Moments of {}; --json has more times, and -o stores all with the paths.\n{}",
                     count_text(moments.paths, "path"), table_text(rows, 1));
}

std::string log_text(const LogSummary& log) {
  constexpr std::size_t kMostUnused = 20;
  std::vector<TableRow> rows{{"column", "role", "unit", "least", "greatest", "missing"}};
  std::size_t unused = 0;
  for (const LogColumn& column : log.columns) {
    if (column.role == "unused" && ++unused > kMostUnused) continue;
    TableRow& row = rows.emplace_back(TableRow{excerpt(column.name), column.role, excerpt(column.unit)});
    if (std::isnan(column.least)) continue;
    row.insert(row.end(), {fmt::format("{:.7g}", column.least), fmt::format("{:.7g}", column.greatest),
                           std::to_string(column.missing)});
  }
  std::string text = fmt::format("Read {} samples as {}.\n{}", log.samples, log.format, table_text(rows, 3));
  if (unused > kMostUnused) text += fmt::format("  and {} more unused columns\n", unused - kMostUnused);
  for (const std::string& remark : log.remarks) text += remark + ".\n";
  return text;
}

/// A game is judged by what one agent could gain, and a team by its gap to the optimum.
std::string costs_text(const std::vector<SocialCost>& costs) {
  const bool is_game = costs.front().is_game;
  const std::string excess = is_game ? "epsilon" : "gap";
  std::vector<TableRow> rows{{"agents", "simulated", "std. error", "exact",
                              is_game ? "best response" : "centralized", excess, "N * " + excess}};
  const auto number = [](double value, int digits) {
    return std::isnan(value) ? "none" : fmt::format("{:.{}g}", value, digits);
  };
  for (const SocialCost& cost : costs) {
    const double least = is_game ? cost.best_response : cost.centralized;
    const auto agents = static_cast<double>(cost.agents);
    const bool is_simulated = cost.paths > 0;
    rows.push_back({is_simulated ? std::to_string(cost.agents) : number(agents, 3),
                    is_simulated ? value_text(cost.simulated, cost.standard_error) : "skipped",
                    is_simulated ? error_text(cost.standard_error) : "", number(cost.exact, 9),
                    number(least, 9), number(cost.exact - least, 3),
                    number((cost.exact - least) * agents, 3)});
  }
  return fmt::format("{} per agent under this policy\n{}",
                     costs.front().long_run_average ? "Long-run average social cost" : "Social cost",
                     table_text(rows, 0));
}

/// A path as one word of a shell command that the user may paste.
std::string shell_word(const std::filesystem::path& path) {
  std::string name = without_controls(path.string());
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::strchr("_./-", c) != nullptr;
  };
  if (std::ranges::all_of(name, is_plain)) return name;
  std::string quoted = "'";
  for (const char c : name) quoted += c == '\'' ? std::string(R"('\'')") : std::string(1, c);
  return quoted + "'";
}

std::string next_step(const Report& report, const std::filesystem::path& output) {
  const bool is_doubtful =
      (report.learned && !report.learned->warnings.empty()) || (report.design && !report.design->clean);
  const std::string file = shell_word(output);
  if (is_doubtful) return "do what the warnings say before you use this.";
  if (report.log && !report.learned && !report.design)
    return fmt::format("check the table, then `mflq learn {} --set cost.Q=1 --set cost.R=1` with your cost.",
                       file);
  if (!report.learned && !report.design && !report.study) return "";
  if (output.empty()) return "add -o FILE.h5 to keep this result, for `mflq-report` or `mflq export`.";
  if (report.design) return fmt::format("`mflq export {} controller -o controller.h` writes it as C.", file);
  return fmt::format("`mflq-report {} -o {}` draws this result.", file,
                     shell_word(std::filesystem::path(output).replace_extension(".html")));
}

}  // namespace

std::string to_text(const Report& report, const Invocation& invocation) {
  const bool verbose = invocation.verbose;
  std::vector<std::string> parts;
  if (report.log) parts.push_back(log_text(*report.log));
  if (report.learned) {
    parts.push_back(learned_text(report, *report.learned, verbose));
  } else if (report.exact) {
    parts.push_back(solution_text(report, *report.exact, verbose));
  }
  if (report.design) parts.push_back(design_text(*report.design, report.file ? report.file->time_unit : ""));
  if (report.moments) parts.push_back(moments_text(*report.moments, report.names));
  if (!report.costs.empty()) parts.push_back(costs_text(report.costs));
  if (report.study) parts.push_back(study_text(*report.study, verbose));

  std::string ending;
  const bool is_input = report.file && report.file->path != invocation.options.output.string();
  if (report.file && (verbose || !is_input))
    ending = fmt::format("{}: {}.\n", report.file->path,
                         report.file->paths > 0 ? data_line(*report.file) : "written");
  if (const std::string next = next_step(report, invocation.options.output); !next.empty())
    ending += "Next: " + next + "\n";
  if (report.learned && !verbose)
    ending += fmt::format("--verbose adds {}P, the fitted A and B, and the checks.\n",
                          report.learned->schedule.time.size() > 0 ? "later gains, " : "");
  if (!ending.empty()) parts.push_back(ending);
  return join(parts, "\n");
}

std::string describe_in_full(const FileSummary& file) {
  std::string text = fmt::format("file      {}\nkind      {}, {}\n", file.path, file.kind,
                                 file.complete ? "complete" : "incomplete");
  text += fmt::format("format    version {}, written by mflq {} ({})\n", file.format_version,
                      file.program_version, file.instruction_set);
  text +=
      fmt::format("sizes     {}, {}\n", count_text(file.states, "state"), count_text(file.inputs, "input"));
  if (has_own_names(file.names)) {
    std::vector<std::string> names(file.states + file.inputs);
    for (Index i = 0; i < std::ssize(names); ++i)
      names[i] = variable_name(i, file.states) + " = " + name_at(file.names, i, file.states).with_unit();
    text += fmt::format("names     {}\n", join(names));
  }
  if (file.paths > 0)
    text += fmt::format("data      {}; {} stored whole\n", data_line(file), file.saved_paths);
  text += fmt::format("groups    {}\n", join(file.groups));
  return file.problem.empty() ? text : fmt::format("{}\n{}", text, file.problem);
}

}  // namespace mflq
