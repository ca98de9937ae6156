// Published Riccati problems, from the folder that MFLQ_SHARED_DATA names.
#include <mflq/jobs.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "tests/support/checks.h"
#include "tests/support/riccati_residual.h"

namespace mflq::testing {
namespace {

class Published : public ::testing::Test {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(folder_ / "expected.json"))
      GTEST_SKIP() << "MFLQ_SHARED_DATA names no folder of published problems";
    expected_ = nlohmann::json::parse(std::ifstream(folder_ / "expected.json"));
  }

  [[nodiscard]] const nlohmann::json& expected() const { return expected_; }

  [[nodiscard]] Problem problem(const std::string& name,
                                const std::vector<std::string>& overrides = {}) const {
    return parse_problem(read_problem_file(folder_ / (name + ".toml"), overrides));
  }

  static Matrix from_json(const nlohmann::json& rows) {
    Matrix M(rows.size(), rows[0].size());
    for (Index i = 0; i < M.size(); ++i) M(i / M.cols(), i % M.cols()) = rows[i / M.cols()][i % M.cols()];
    return M;
  }

 private:
  std::filesystem::path folder_ = std::filesystem::path(MFLQ_SHARED_DATA) / "problems";
  nlohmann::json expected_;
};

using PublishedSlow = Published;

TEST_F(Published, EveryProblemIsSolvedOrRefusedForTheRightReason) {
  for (const auto& entry : expected().items()) {
    const Problem given = problem(entry.key());
    if (!entry.value().contains("P")) {
      EXPECT_THAT(message_of<NoStabilizingSolution>([&] { solve(given); }), HasSubstr("imaginary axis"));
      continue;
    }
    const Matrix P = solve(given).exact.value_or(Solution{}).P;
    EXPECT_LT(relative_error(P, from_json(entry.value()["P"])), 1e-9) << entry.key();
    EXPECT_LT(riccati_residual(given.system, given.cost.Q, given.cost.R, P, P).relative, 1e-10)
        << entry.key();
  }
}

TEST_F(PublishedSlow, ControllersAreLearned) {
  const Report diesel = run(problem("diesel"));
  EXPECT_LT((diesel.learned.value_or(Learned{}).K - from_json(expected()["diesel"]["K_published_4_decimals"]))
                .cwiseAbs()
                .maxCoeff(),
            1e-3);
  EXPECT_THAT(diesel.warnings, IsEmpty());
  const std::vector<std::pair<std::string, std::vector<std::string>>> settings{
      {"double_integrator", {}},
      {"triple_pendulum", {}},
      {"arm_divergent_field", {}},
      {"arm_null_field", {"simulation.dt=0.0003", "simulation.duration=3"}}};
  for (const auto& [name, overrides] : settings) {
    const Report report = run(problem(name, overrides));
    EXPECT_LT(relative_error(report.learned.value_or(Learned{}).K, report.exact.value_or(Solution{}).K), 0.02)
        << name;
    EXPECT_THAT(report.warnings, IsEmpty()) << name;
  }
}

TEST_F(Published, OneSecondOfTheDieselEngineGivesItsGain) {
  const Report report =
      run(problem("diesel", {"simulation.paths=1", "simulation.duration=1", "exploration.max_frequency=50",
                             "initial.distribution=fixed", "initial.mean=[20, 5, 10, 2, -1, -2]"}));
  EXPECT_LT(relative_error(report.learned.value_or(Learned{}).K, report.exact.value_or(Solution{}).K), 1e-5);
  EXPECT_THAT(report.warnings, IsEmpty());
}

TEST_F(PublishedSlow, TheSystemAndTheCostAreEnough) {
  for (const char* name : {"triple_pendulum", "arm_divergent_field"}) {
    Problem given = problem(name);
    given.exploration = {};
    const Report report = run(given);
    EXPECT_LT(relative_error(report.learned.value_or(Learned{}).K, report.exact.value_or(Solution{}).K), 0.02)
        << name;
    EXPECT_THAT(report.warnings, IsEmpty()) << name;
    EXPECT_THAT(report.notes, Contains(HasSubstr("exploration.K0 = [["))) << name;
  }
}

}  // namespace
}  // namespace mflq::testing
