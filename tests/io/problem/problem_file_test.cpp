#include <mflq/problem_file.h>

#include <fstream>
#include <sstream>

#include "io/problem/learning_settings.h"
#include "io/problem/problem_schema.h"
#include "io/problem/problem_writer.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

constexpr const char* kSmallProblem = R"([system]
A = [[0.3, 0.7], [-0.9, 0.5]]
B = [[0.2], [0.0]]
[cost]
Q = [[3, 0], [0, 2]]
R = 1.25
)";

std::string edited(std::string_view from, std::string_view to) {
  std::string text = kSmallProblem;
  return text.replace(text.find(from), from.size(), to);
}

std::string complaint_about(const std::string& text, const std::vector<std::string>& overrides = {}) {
  return message_of<InputError>([&] { parse_problem({text, "p.toml", overrides}); });
}

std::string meaning_of(const std::string& text, const std::vector<std::string>& overrides = {}) {
  return format_problem(parse_problem({text, "", overrides}));
}

TEST(ProblemFile, RandomProblemsSurviveARoundTrip) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const auto n = static_cast<Index>(1 + seed % 4);
    const Problem problem = random_problem(n, std::min<Index>(n, 3), static_cast<Index>(seed % 3), seed);
    const Problem again = parse_problem({format_problem(problem), "", {}});
    EXPECT_EQ(format_problem(again), format_problem(problem));
    EXPECT_EQ(again.cost.Gamma, problem.cost.Gamma);
    EXPECT_EQ(again.system.D, problem.system.D);
  }
}

TEST(ProblemFile, AbbreviationsMeanWhatTheyStandFor) {
  const std::string plain = meaning_of(kSmallProblem);
  for (const char* A : {R"("[0.3 0.7; -0.9 0.5]")", R"("0.3, 0.7; -.9, +5e-1;")", R"("[0.3 -0.9; 0.7 0.5]'")",
                        "\"\"\"[0.3 0.7\n-0.9 0.5]\"\"\""}) {
    EXPECT_EQ(meaning_of(edited("[[0.3, 0.7], [-0.9, 0.5]]", A)), plain) << A;
  }
  EXPECT_EQ(meaning_of(edited("[[0.2], [0.0]]", "[0.2, 0]")), plain);
  EXPECT_EQ(meaning_of(kSmallProblem, {"simulation.paths=1e2", "cost.R=[[1.25]]", "learning.estimator=Auto",
                                       "exploration.K0=0"}),
            plain);
  EXPECT_EQ(meaning_of(kSmallProblem,
                       {"exploration.K0=[6,-3]", "system.D=[1,2]", "cost.Gamma=2", "initial.high=4"}),
            meaning_of(kSmallProblem, {"exploration.K0=[[6,-3]]", "system.D=[[[1],[2]]]",
                                       "cost.Gamma=[2 0;0 2]", "initial.high=[[4],[4]]"}));
}

TEST(ProblemFile, AnOverrideDropsTheAlternativeThatItReplaces) {
  const std::string text =
      std::string(kSmallProblem) + "[initial]\nlow = [0, 0]\n[exploration]\nfrequencies = [1, 2]\n";
  const Problem problem = parse_problem(
      {text, "", {"initial.distribution=fixed", "initial.mean=[1,2]", "exploration.sinusoids=0"}});
  EXPECT_EQ(problem.initial.mean(1), 2);
  EXPECT_EQ(problem.exploration.sinusoids, 0);
}

TEST(ProblemFile, ErrorsNameTheLineTheCauseAndTheRemedy) {
  EXPECT_EQ(complaint_about(edited("[[0.2], [0.0]]", "[[1], [2], [3]]")),
            "p.toml:3: system.B has 3 rows, but system.A is 2 by 2. B needs one row for each state.");
  const std::vector<std::array<const char*, 3>> cases{
      {"0.7", "nan", "p.toml:2: system.A has NaN in row 1, column 2"},
      {"1.25", "-1", "p.toml:6: cost.R is not positive definite"},
      {"1.25", "true", "p.toml:6: cost.R has true where a number belongs"},
      {"[0, 2]", "[2]", "p.toml:5: cost.Q has 1 entries in row 2"},
      {"R = 1.25", "", "p.toml:4: cost.R is missing"},
      {"R = 1.25", "R = 1\ngama = 1", "p.toml:7: cost.gama is not a known key. Did you mean cost.Gamma?"},
      {"R = 1.25", "R = 1\ndt = 1", "Did you mean simulation.dt?"},
      {"[cost]", "[costs]", "p.toml:4: [costs] is not a known section. Did you mean [cost]?"},
      {"[system]", "", "p.toml:2: A is not a known key. Did you mean system.A?"},
      {"[[3, 0], [0, 2]]", "[3 0; 0 2]", "in quotes"},
      {"[[3, 0], [0, 2]]", R"("[0,5 0; 0 1,5]")", "decimal points"},
      {"R = 1.25", "R = 1\n[initial]\nmean = [1, 1]", "p.toml:8: initial.mean applies only when"}};
  for (const auto& [from, to, expected] : cases)
    EXPECT_THAT(complaint_about(edited(from, to)), HasSubstr(expected));
  EXPECT_THAT(complaint_about(kSmallProblem, {"simulation.paths=2.5"}),
              AllOf(HasSubstr("override: simulation.paths is 2.5"), HasSubstr("whole number")));
  EXPECT_THAT(complaint_about(kSmallProblem, {"simulation.scheme=rk4"}), HasSubstr("one of: weak2, euler"));
  EXPECT_THAT(complaint_about(kSmallProblem, {"simulation.sampling=antithetic", "simulation.paths=3"}),
              HasSubstr("even"));
  EXPECT_THAT(complaint_about(kSmallProblem, {"simulation.dt=1e-300"}), HasSubstr("steps"));
}

TEST(ProblemFile, DeepNestingIsRefusedBeforeItIsParsed) {
  std::string dotted;
  for (int part = 0; part < 100'000; ++part) dotted += "'a'.";
  for (const std::string& text :
       {"a = " + std::string(100'000, '['), dotted + "b = 1", "[" + dotted + "b]"}) {
    EXPECT_THAT(complaint_about(text), HasSubstr("nest more than"));
  }
}

TEST(ProblemFile, EncodingsAndLineEndsChangeNothing) {
  const ScratchFolder folder;
  const auto meaning_of_bytes = [&](const std::string& bytes) {
    std::ofstream(folder.path() / "p.toml", std::ios::binary) << bytes;
    return format_problem(parse_problem(read_problem_file(folder.path() / "p.toml")));
  };
  const auto recoded = [](const std::function<std::string(char)>& code) {
    std::string bytes;
    for (const char c : std::string(kSmallProblem)) bytes += code(c);
    return bytes;
  };
  const std::string little = recoded([](char c) { return std::string{c, 0}; });
  for (const std::string& bytes :
       {"\xef\xbb\xbf" + std::string(kSmallProblem), "# caf\xe9 \x81\n" + std::string(kSmallProblem),
        "\xff\xfe" + little, little, "\xfe\xff" + recoded([](char c) { return std::string{0, c}; }),
        recoded([](char c) { return c == '\n' ? "\r\n" : std::string{c}; }),
        recoded([](char c) { return std::string{c == '\n' ? '\r' : c}; }),
        edited("-0.9",
               "\u2212"
               "0.9"),
        edited("R = ", "R\u00a0= ")}) {
    EXPECT_EQ(meaning_of_bytes(bytes), meaning_of(kSmallProblem));
  }
  EXPECT_THAT(message_of<FileError>([&] { meaning_of_bytes("\xff\xfe" + little + "x"); }),
              HasSubstr("damaged"));
  EXPECT_THAT(message_of<FileError>([&] { meaning_of_bytes(std::string("PK\3\4\0\0", 6)); }),
              HasSubstr("not text"));
}

TEST(ProblemFile, RandomDamageGivesAProblemOrAnInputError) {
  std::mt19937_64 random(1);
  const std::string clean = format_problem(paper_problem());
  constexpr std::string_view kAlphabet = "[]=,.\"'#;{} \n-e019a\\";
  int refused = 0;
  int changed_yet_read = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    std::string text = clean;
    for (int edit = 0; edit < 2; ++edit)
      text.replace(random() % text.size(), random() % 3, random() % 3,
                   kAlphabet[random() % kAlphabet.size()]);
    try {
      EXPECT_EQ(meaning_of(meaning_of(text)), meaning_of(text));
      changed_yet_read += text != clean ? 1 : 0;
    } catch (const InputError&) {
      EXPECT_NE(text, clean);
      EXPECT_THAT(complaint_about(text), ::testing::ContainsRegex("^p.toml(:[0-9]+)?: ")) << text;
      ++refused;
    }
  }
  // An edit is harmless where it is empty, or hits a blank or a digit.
  EXPECT_GT(refused, 1200);
  EXPECT_GT(changed_yet_read, 0);
}

TEST(ProblemFile, LearningTakesACostAloneAndKeepsWhatItDoesNotReplace) {
  const std::string stored = meaning_of(kSmallProblem, {"cost.Gamma=0.5", "learning.window=2"});
  const LearningSettings settings =
      parse_learning_settings(stored, {"[cost]\nQ = 4\nR = 2", "c.toml", {}}, 2, 1);
  EXPECT_EQ(settings.cost.Q, matrix({{4, 0}, {0, 4}}));
  EXPECT_TRUE(settings.cost.Gamma.isZero(0));
  EXPECT_EQ(settings.learning.window, 2);
  EXPECT_THAT(
      message_of<InputError>([&] { parse_learning_settings(stored, {"", "", {"simulation.dt=1"}}, 2, 1); }),
      HasSubstr("cannot change"));
  EXPECT_THAT(message_of<InputError>([] { parse_learning_settings("", {}, 2, 1); }), HasSubstr("--problem"));
}

TEST(ProblemFile, TheReferenceAndTheStarterFileListEveryKey) {
  std::ostringstream reference;
  reference << std::ifstream(MFLQ_SOURCE_DIR "/docs/problem-file.md").rdbuf();
  const std::string starter = read_problem_file(MFLQ_SOURCE_DIR "/examples/general.toml").text;
  for (const Setting& setting : settings_of(Problem{})) {
    EXPECT_THAT(reference.str(), HasSubstr("`" + setting.key + "`"));
    // The key must be set, or shown in a comment, within its own section.
    const std::size_t section = starter.find("[" + std::string(section_of(setting.key)) + "]");
    ASSERT_NE(section, std::string::npos) << setting.key;
    EXPECT_THAT(starter.substr(section, starter.find("\n\n", section) - section),
                ::testing::ContainsRegex("\n(# )?" + std::string(name_in_section(setting.key)) + " = "))
        << setting.key;
  }
  EXPECT_EQ(meaning_of(read_problem_file(MFLQ_SOURCE_DIR "/examples/paper.toml").text),
            format_problem(paper_problem()));
}

}  // namespace
}  // namespace mflq::testing
