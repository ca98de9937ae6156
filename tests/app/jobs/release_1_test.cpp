// Calls as a program written against release 1.0 makes them. They must compile without a warning, too.
#include <mflq/jobs.h>
#include <mflq/riccati.h>
#include <mflq/version.h>

#include "engine/stepping/checked_problem.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

const std::filesystem::path& fixtures() {
  static const std::filesystem::path folder = MFLQ_SOURCE_DIR "/tests/fixtures/format-1";
  return folder;
}

TEST(Release1, StructsStillTakeTheirFieldsInOrder) {
  const Matrix one = Matrix::Ones(1, 1);
  const Problem problem{{-one, one, {0.1 * one}, {0.1 * one}, {}},
                        {one, one, 0.5 * one, 0.1},
                        {Distribution::fixed, {}, {}, Vector::Ones(1), {}},
                        {one, 10, 20, 1, {}},
                        {64, 0.01, 4, 7, Scheme::weak2, Sampling::antithetic, false, 0, 1, true, 60},
                        {TargetQuantity::none, 0, 0},
                        {Estimator::instrumental, 0.9, 1e-4},
                        {16},
                        {3, 16, 0, {}, {}}};
  const Report report = run(problem, {"", false, false, 1, {}, {}, nullptr});
  const std::vector<std::string>& warnings = report.warnings;
  EXPECT_THAT(warnings, IsEmpty());
  EXPECT_LT(relative_error(report.learned.value_or(Learned{}).K, solve(problem.system, problem.cost).K),
            0.05);
  const Estimates policy{{{}, one, {}, {}, 0 * one, {}}, -one, one};
  EXPECT_GT(evaluate(problem, policy, {3}).costs.at(0).gap(), 0);
  const Study errors = study(problem, {{16}, {}, 2, {Estimator::instrumental}, 0.01}).study.value_or(Study{});
  EXPECT_EQ(errors.rows.at(0).failure_count(), 0);
  EXPECT_EQ(format_problem(parse_problem({format_problem(problem), "", {}})),
            format_problem(checked(problem)));
  EXPECT_THAT(to_json(report, 11), HasSubstr("\"stderr\""));
}

TEST(Release1, ItsFilesGoThroughEveryJob) {
  const ScratchFolder folder;
  const std::filesystem::path copy = folder.path() / "simulation.h5";
  std::filesystem::copy_file(fixtures() / "simulation.h5", copy);
  const Problem problem =
      parse_problem(read_problem_file(fixtures() / "problem.toml", {"simulation.paths=700"}));
  Options options;
  options.output = copy;
  options.resume = true;
  EXPECT_EQ(simulate(problem, options).file.value_or(FileSummary{}).paths, 700);
  EXPECT_LT(
      relative_error(learn(copy).learned.value_or(Learned{}).K, run(problem).learned.value_or(Learned{}).K),
      1e-9);
  EXPECT_LT(relative_error(learn(fixtures() / "run.h5").learned.value_or(Learned{}).K,
                           read_estimates(fixtures() / "run.h5").K),
            1e-9);

  Options importing;
  importing.output = folder.path() / "recording.h5";
  const std::vector<std::filesystem::path> logs{fixtures() / "shifted_recording.h5"};
  const LogFormat format{"", "", {}, {}, {}, DecimalMark::detect, InputHold::zero};
  EXPECT_EQ(import_logs(logs, format, importing, 2).file.value_or(FileSummary{}).saved_paths, 2);
  EXPECT_EQ(info(importing.output).file.value_or(FileSummary{}).program_version, kVersion);
  std::string table;
  export_csv(fixtures() / "result.h5", "results", {}, [&](std::string_view text) { table += text; });
  EXPECT_THAT(table, ::testing::StartsWith("quantity,row,column,value,stderr\nP,1,1,"));
}

}  // namespace
}  // namespace mflq::testing
