#include <fmt/format.h>

#include "tests/io/text_logs.h"

namespace mflq::testing {
namespace {

LogFormat together(LogFormat format = {}) {
  format.interacting = true;
  return format;
}

TEST(Columns, ADateAndATimeOfDayAreJoined) {
  const std::vector<Matrix> expected{matrix({{0, 3600, 3 * 86'400}, {1, 2, 3}, {4, 5, 6}})};
  for (const char* text :
       {"Date,Time,x,u\n15/03/2024,09:00,1,4\n15/03/2024,10:00,2,5\n18/03/2024,09:00,3,6\n",
        "Time,x,u,date\n9:00:00 AM,1,4,20240315\n10:00:00 AM,2,5,\n9:00:00 AM,3,6,20240318\n",
        "Date Time x u\n2024-03-15 09:00:00 1 4\n2024-03-15 10:00:00 2 5\n2024-03-18 09:00:00 3 6\n",
        "Date,t,x,u\n2024-03-15,0,1,4\n2024-03-15,3600,2,5\n2024-03-18,259200,3,6\n",
        "date,time,x,u\n20240315,0900,1,4\n20240315,1000,2,5\n20240318,0900,3,6\n",
        "Date,x,u\n2024-03-15 09:00,1,4\n2024-03-15 10:00,2,5\n2024-03-18 09:00,3,6\n"})
    EXPECT_EQ(episodes_in(text), expected) << text;
  EXPECT_EQ(episodes_in("15.03.24;9;1;4\n15.03.24;10;2;5\n18.03.24;9;3;6\n", columns("1,2", "3", "4")),
            expected);
}

TEST(Columns, ChannelsWithTimesOfTheirOwnMustAgree) {
  const std::string text = "t,slow,t,a,t,b\n0,9,0,1,0.01,4\n5,9,1,2,1.01,5\n10,9,2,3,2.01,6\n";
  EXPECT_EQ(episodes_in(text, columns("", "a", "b")).at(0), matrix({{0, 1, 2}, {1, 2, 3}, {4, 5, 6}}));
  EXPECT_THAT(log_error(text, columns("", "a", "slow")),
              HasSubstr("log.csv:3: the channels have different times"));
}

TEST(Columns, AColumnForEachAgentGivesWhatARowForEachGives) {
  std::mt19937_64 random(1);
  std::string wide = "Time,run,Text";
  for (const int agent : {2, 0, 1}) wide += fmt::format(",T{0} [C],T{0}_set,q_{0}", agent);
  wide += ",Total\n";
  std::string tall = "t,run,episode,x1,x2,u1,u2\n";
  for (int row = 0; row < 40; ++row) {
    const Matrix values = random_matrix(3, 4, random);
    wide += fmt::format("{},{},{}", row % 20, row / 20, values(0, 3));
    for (const int agent : {2, 0, 1}) {
      const std::string own = fmt::format("{},{},{}", values(0, agent), values(1, agent), values(2, agent));
      // One agent joins late and leaves early, and another loses two rows.
      const bool is_away = agent == 1 && (row < 3 || row > 35);
      const std::string cells = is_away || (agent == 0 && row / 2 == 4) ? ",," : own;
      wide += "," + cells;
      if (!is_away) tall += fmt::format("{},{},{},{},{}\n", row % 20, row / 20, agent, cells, values(0, 3));
    }
    wide += ",0\n";
  }
  LogFormat by_row = together();
  by_row.population = "run";
  const ReadLog expected = read_text(tall, by_row);
  for (const char* episode : {"", "run"}) {
    LogFormat format = together(columns("", "T{},T{}_set", "Q_{},Text"));
    format.episode = episode;
    const ReadLog log = read_text(wide, format, 50);
    EXPECT_EQ(log.episodes, expected.episodes);
    EXPECT_EQ(log.populations, (std::vector<std::int64_t>{0, 0, 0, 1, 1, 1}));
    EXPECT_THAT(log.warnings, HasSubstr("2 rows with a missing value"));
    EXPECT_THAT(log.remarks(), HasSubstr("3 agents: 2, 0, 1"));
  }
}

TEST(Columns, AgentsAreNeverGuessed) {
  const LogFormat format = together(columns("", "{}_x", "{}_u"));
  const std::string rows = "\n0,5,6,7,8\n1,5,6,7,8\n";
  EXPECT_THAT(log_error("t,a_x,b_x,a_u,b_v" + rows, format), HasSubstr("no column \"b_u\""));
  EXPECT_THAT(log_error("t,a_x,b_x,a_v,b_v" + rows, format), HasSubstr("no column like \"{}_u\""));
  EXPECT_THAT(log_error("t,a_x,a_x,a_u,b_u" + rows, format), HasSubstr("two columns like"));
  const std::string first = "t,a_x,b_x,a_u,b_u" + rows;
  EXPECT_EQ(read_texts({first, "t,c_x,d_x,c_u,d_u" + rows, first}, format).populations,
            (std::vector<std::int64_t>{0, 0, 0, 0, 1, 1}));
}

TEST(Columns, APopulationColumnIsRecognizedBesideTheDefaultNames) {
  const std::string rows = "0,0,1,2,7\n0,1,1,2,7\n1,0,1,2,8\n1,1,1,2,8\n";
  EXPECT_EQ(read_text("path,t,x1,u1,population\n" + rows).populations, (std::vector<std::int64_t>{0, 1}));
  EXPECT_TRUE(read_text("path,t,gdp,tax,population\n" + rows, columns("", "gdp", "tax")).populations.empty());
}

TEST(Columns, AnAgentThatJoinsLateStaysOnTheSharedClock) {
  for (const auto& [early, late, start] : std::vector<std::tuple<std::string, std::string, double>>{
           {"0", "500000000", 5e8}, {"23:00:00", "01:00:00", 7200}}) {
    const std::string text = fmt::format("path,t,x,u\na,{},1,1\nb,{},1,1\n", early, late);
    EXPECT_EQ(episodes_in(text, together()).at(1)(0, 0), start);
  }
}

TEST(Columns, AnAgentThatMissesTheFirstRunIsInTheSecond) {
  std::string text = "episode,t,x,u\n";
  for (int row = 0; row < 20; ++row) {
    for (const char agent : std::string(row < 10 ? "bc" : "abc"))
      text += fmt::format("{},{},1,1\n", agent, row % 10);
  }
  EXPECT_EQ(read_text(text, together()).populations, (std::vector<std::int64_t>{0, 0, 1, 1, 1}));
}

TEST(Columns, ARowOfTotalsIsNoSampleWhereTimeIsCounted) {
  LogFormat counted;
  counted.dt = 1;
  const ReadLog log = read_text("k,x,u\n1,5,6\n2,5,6\n3,5,6\nTotal,15,18\n", counted);
  EXPECT_EQ(log.episodes.at(0).row(1), matrix({{5, 5, 5}}));
  EXPECT_THAT(log.warnings, HasSubstr("log.csv:5"));
}

}  // namespace
}  // namespace mflq::testing
