#include <fmt/format.h>

#include "tests/io/text_logs.h"

namespace mflq::testing {
namespace {

constexpr double kOneDay = 86'400;

/// A log whose state counts its rows.
std::string log_at(const std::vector<std::string>& times) {
  std::string text = "t;x;u\n";
  for (std::size_t row = 0; row < times.size(); ++row) text += fmt::format("{};{};1\n", times[row], row);
  return text;
}

Matrix days_of(const std::vector<std::string>& times, const LogFormat& format = {}) {
  return episodes_in(log_at(times), format).at(0).row(0) / kOneDay;
}

LogFormat ordered(DateOrder order) {
  LogFormat format;
  format.date_order = order;
  return format;
}

TEST(TimeColumn, TheLastRowMaySettleTheOrderOfDayAndMonth) {
  EXPECT_EQ(days_of({"02/01/2023", "09/01/2023", "12/01/2023", "16/01/2023"}), matrix({{0, 7, 10, 14}}));
  EXPECT_EQ(days_of({"1/2/23", "1/9/23", "1/12/23", "1/16/23"}), matrix({{0, 7, 10, 14}}));
  EXPECT_THAT(read_text(log_at({"1/2/23 8:00", "1/16/23 9:30"})).remarks(),
              AllOf(HasSubstr("month first"), HasSubstr("from 2023-01-02 08:00:00 to 2023-01-16 09:30:00")));
}

TEST(TimeColumn, AnOrderInDoubtIsRefusedOnlyIfItChangesTheSteps) {
  const std::vector<std::string> either{"01/02/2023", "01/03/2023", "01/04/2023"};
  EXPECT_THAT(log_error(log_at(either)), AllOf(HasSubstr("log.csv:3"), HasSubstr("--date-order")));
  EXPECT_EQ(days_of(either, ordered(DateOrder::dmy)), matrix({{0, 28, 59}}));
  EXPECT_EQ(days_of(either, ordered(DateOrder::mdy)), matrix({{0, 1, 2}}));
  EXPECT_EQ(days_of({"01/02/2023 06:00", "01/02/2023 18:00"}), matrix({{0, 0.5}}));

  const std::vector<std::string> year_first{"23-01-14", "23-01-15", "23-01-16"};
  EXPECT_THAT(log_error(log_at(year_first)), HasSubstr("--date-order ymd"));
  EXPECT_EQ(days_of(year_first, ordered(DateOrder::ymd)), matrix({{0, 1, 2}}));
  EXPECT_THAT(log_error(log_at({"13/01/2023", "14/01/2023", "01/15/2023"})),
              HasSubstr("log.csv:2 has a date with the day first, and log.csv:4"));
  EXPECT_THAT(log_error(log_at({"13/01/2023", "14/01/2023"}), ordered(DateOrder::mdy)),
              HasSubstr("--date-order"));
}

TEST(TimeColumn, ALaterLogSettlesTheOrderForAnEarlierOne) {
  const ReadLog log =
      read_texts({log_at({"03/11/2024", "03/12/2024"}), log_at({"03/12/2024", "03/13/2024"})}, {}, 5);
  EXPECT_EQ(log.episodes.at(0).row(0), matrix({{0, kOneDay}}));
  EXPECT_EQ(log.episodes.at(1).row(0), matrix({{kOneDay, 2 * kOneDay}}));
  EXPECT_EQ(log.origins.place(0, 1), "log.csv:3");
  EXPECT_EQ(log.origins.place(1, 1), "log2.csv:3");
}

TEST(TimeColumn, NumbersAreDatesOnlyIfTheWholeColumnIs) {
  const std::vector<std::string> packed{"20231230", "20231231", "20240101"};
  EXPECT_EQ(days_of(packed), matrix({{0, 1, 2}}));
  EXPECT_THAT(read_text(log_at(packed)).remarks(), HasSubstr("--time-unit"));
  LogFormat seconds;
  seconds.time_unit = "s";
  EXPECT_EQ(episodes_in(log_at(packed), seconds).at(0)(0, 2), 20240101);

  std::vector<std::string> counter;
  std::vector<std::string> minutes;
  for (int k = 0; k < 100; ++k) {
    counter.push_back(std::to_string(20240101 + k));
    minutes.push_back(fmt::format("20240101{:02}{:02}", k / 60, k % 60));
  }
  EXPECT_EQ(episodes_in(log_at(counter)).at(0)(0, 99), 20240200);
  // One row that is cut short does not turn the others into numbers.
  minutes[0] = "2024";
  const ReadLog damaged = read_text(log_at(minutes));
  EXPECT_EQ(damaged.episodes.at(0).row(0), Vector::LinSpaced(99, 0, 98 * 60).transpose());
  EXPECT_THAT(damaged.warnings, HasSubstr("log.csv:2"));
}

TEST(TimeColumn, ALogWithItsNewestRowFirstIsReversed) {
  for (const std::vector<std::string>& times : std::vector<std::vector<std::string>>{
           {"3", "2", "1", "0"},
           {"00:00:01", "00:00:00", "23:59:59", "23:59:58"},
           {"20240301000001", "20240301000000", "20240229235959", "20240229235958"},
           {"3/1/24 0:00:01", "3/1/24 0:00:00", "2/29/24 23:59:59", "2/29/24 23:59:58"}}) {
    const ReadLog log = read_text(log_at(times), {}, 30);
    EXPECT_EQ(log.episodes, std::vector{matrix({{0, 1, 2, 3}, {3, 2, 1, 0}, {1, 1, 1, 1}})}) << times[0];
    EXPECT_THAT(log.remarks(), HasSubstr("reversed"));
    EXPECT_EQ(SampleOrigins(log.origins.text()).place(0, 3), "log.csv:2");
  }
}

TEST(TimeColumn, ReversingKeepsEpisodesAndLostRows) {
  std::vector<std::string> rows;
  rows.reserve(20'000);
  for (int k = 0; k < 20'000; ++k)
    rows.push_back(k == 777 ? "cut\t\t0\n" : fmt::format("{}\t{}\t{}\n", k % 5000, k, k % 7));
  const std::string forward = "t\tx\tu\n" + join(rows, "");
  std::ranges::reverse(rows);
  EXPECT_EQ(episodes_in("t\tx\tu\n" + join(rows, ""), {}, 10'000), episodes_in(forward));
}

TEST(TimeColumn, OnlyAClockThatCanPassMidnightWraps) {
  EXPECT_EQ(days_of({"12:00:00", "1 day, 0:00:00", "1 day, 12:00:00"}), matrix({{0, 0.5, 1}}));
  EXPECT_EQ(episodes_in(log_at({"0:00:00", "15:00:00", "30:00:00", "0:00:00", "15:00:00"})).size(), 2);
}

TEST(TimeColumn, AClockThatIsTooCoarseStillTellsTheDirection) {
  LogFormat counted;
  counted.dt = 0.5;
  std::vector<std::string> times{"1/13/24 10:00:00", "1/13/24 10:00:00", "1/12/24 10:00:00", "",
                                 "1/11/24 10:00:00"};
  EXPECT_EQ(episodes_in(log_at(times), counted).at(0).row(1), matrix({{4, 3, 2, 1, 0}}));
  std::ranges::reverse(times);
  EXPECT_EQ(episodes_in(log_at(times), counted).at(0).row(1), matrix({{0, 1, 2, 3, 4}}));
  EXPECT_EQ(episodes_in("T,x,u\n90,0,1\n80,1,1\n70,2,1\n", counted).at(0).row(1), matrix({{0, 1, 2}}));
}

TEST(TimeColumn, AUnitThatIsNotSecondsIsPointedOut) {
  EXPECT_THAT(read_text(log_at({"45352.25", "45352.5"})).remarks(), HasSubstr("--time-unit d"));
  EXPECT_THAT(read_text("t (weeks),x,u\n0,1,1\n1,1,1\n").remarks(), HasSubstr("\"weeks\""));
}

}  // namespace
}  // namespace mflq::testing
