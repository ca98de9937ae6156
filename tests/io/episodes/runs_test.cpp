#include "io/episodes/runs.h"

#include <map>

#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

/// The run of each stint, as digits. A letter is a stint of that agent, and those in brackets are
/// interleaved.
std::string runs_in(const std::vector<std::string>& logs) {
  std::vector<Stint> stints;
  for (const std::string& log : logs) {
    for (std::size_t at = 0, bracket_end = 0; at < log.size(); ++at) {
      if (log[at] == '(') bracket_end = log.find(')', at);
      if (log[at] >= 'A')
        stints.push_back({"", log, log[at], static_cast<std::int64_t>(at),
                          static_cast<std::int64_t>(std::max(at, bracket_end))});
    }
  }
  std::string digits;
  try {
    for (const std::int64_t run : number_populations(stints)) digits += std::to_string(run);
  } catch (const InputError& error) {
    EXPECT_THAT(error.what(), HasSubstr("--population"));
    return "refused";
  }
  return digits;
}

TEST(Runs, AreFoundFromTheOrderOfTheRowsOrRefused) {
  const std::map<std::string, std::string> cases{
      {"ABC", "000"},       {"(AB)(CD)", "0000"},   {"ABCABC", "000111"},   {"AABBCC", "010101"},
      {"(AB)(AB)", "0011"}, {"(BC)(ABC)", "00111"}, {"(ABC)(BC)", "00011"}, {"(AC)(AB)(BC)", "001122"},
      {"ABABC", "00111"},   {"ABCBC", "00011"},     {"BCABC", "refused"},   {"AABBC", "refused"},
      {"AAB", "refused"},   {"ACABBC", "refused"},  {"(ABB)", "refused"},   {"(AB)(AB)(CD)(CD)", "00110011"}};
  for (const auto& [log, runs] : cases) EXPECT_EQ(runs_in({log}), runs) << log;
  EXPECT_EQ(runs_in({"AA", "BB"}), "0101");
  EXPECT_EQ(runs_in({"AA", "B"}), "refused");
}

}  // namespace
}  // namespace mflq::testing
