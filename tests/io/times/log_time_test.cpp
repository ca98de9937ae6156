#include "io/times/log_time.h"

#include <ctime>

#include "io/times/dates.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

std::optional<double> seconds_in(const std::string& text, FirstPart order = kDayFirst) {
  const std::optional<LogTime> read = read_time(text);
  const std::optional<LogTime> time = read ? read->with_order(order) : std::nullopt;
  return time ? std::optional(static_cast<double>(time->value)) : std::nullopt;
}

/// By the C library's calendar.
std::string written(std::time_t seconds, const char* pattern) {
  std::tm parts{};
  gmtime_r(&seconds, &parts);
  std::string text(100, ' ');
  text.resize(std::strftime(text.data(), text.size(), pattern, &parts));
  return text;
}

TEST(LogTime, RandomDatesComeBackFromEverySpelling) {
  struct Spelling {
    const char* pattern;
    std::time_t resolution;
    FirstPart order = kDayFirst;
  };
  constexpr std::time_t kDay = 86'400;
  const std::vector<Spelling> spellings{{"%Y-%m-%dt%H:%M:%Sz", 1},
                                        {"%Y/%m/%d %H:%M", 60},
                                        {"%Y-%m-%d_%H-%M-%S", 1},
                                        {"%Y-%m-%dT%H", 3600},
                                        {"%Y%m%dT%H%M%S", 1},
                                        {"%Y%m%dt%H%MZ", 60},
                                        {"%Y%m%d_%H%M%S", 1},
                                        {"%Y%m%d-%H:%M:%S", 1},
                                        {"%Y%m%d%H%M%SZ", 1},
                                        {"%Y\u5e74%m\u6708%d\u65e5 %H:%M:%S", 1},
                                        {"%Y. %m. %d.", kDay},
                                        {"%d/%m/%Y", kDay},
                                        {"%d.%m.%y %H.%M.%S", 1},
                                        {"%d-%m-%Y, %H:%M", 60},
                                        {"%H:%M:%S %d/%m/%Y", 1},
                                        {"%-m/%-d/%Y, %-I:%M:%S %p", 1, kMonthFirst},
                                        {"%m/%d/%y %I%P", 3600, kMonthFirst},
                                        {"%y-%m-%d %H:%M", 60, kYearFirst},
                                        {"%d-%b-%Y %H:%M:%S", 1, kMonthFirst},
                                        {"%d-%b-%y", kDay, kMonthFirst},
                                        {"%d%^b%Y:%H:%M:%S", 1},
                                        {"%d/%b/%Y:%H:%M:%S +0000", 1},
                                        {"%Y-%b-%d", kDay},
                                        {"%-d. %B %Y", kDay},
                                        {"%b %d, %Y, %I:%M %p", 60},
                                        {"%A, %B %-dth %Y at %I:%M:%S %p", 1},
                                        {"%a, %d %b %Y %H:%M:%S GMT", 1},
                                        {"%a %b %e %H:%M:%S %Y", 1},
                                        {"%a %b %e %H:%M:%S UTC %Y", 1}};
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 500; ++trial) {
    const auto seconds = static_cast<std::time_t>(random() % 3'000'000'000);
    for (const auto& [pattern, resolution, order] : spellings) {
      const std::string text = written(seconds, pattern);
      ASSERT_EQ(seconds_in(text, order), seconds - seconds % resolution) << text;
    }
    ASSERT_EQ(date_text(seconds), written(seconds, "%Y-%m-%d %H:%M:%S"));
    for (const auto& [pattern, resolution, order] : std::vector<Spelling>{{"%Y%m%d", kDay},
                                                                          {"%Y%m%d%H", 3600},
                                                                          {"%Y%m%d%H%M", 60},
                                                                          {"%Y%m%d%H%M%S", 1},
                                                                          {"%Y%m%d%H%M%S000", 1}}) {
      const std::string text = written(seconds, pattern);
      ASSERT_EQ(unpack_date(std::stold(text)).value_or(LogTime{}).value, seconds - seconds % resolution)
          << text;
    }
  }
}

TEST(LogTime, ZonesFractionsAndOtherLanguages) {
  // 2024-03-01 00:00:00 UTC.
  constexpr double kMarch = 1'709'251'200;
  for (const char* text :
       {"2024-03-01T01:00:00+01:00", "20240229T183000-0530", "2024-03-01 02:00 CEST",
        "2024-02-29 19:00 UTC-5", "2024-03-01 01:00:00 +0100 CET", "2024-02-29 24:00",
        "Fri Mar 01 2024 01:00:00 GMT+0100 (Central European Standard Time)", "1. M\u00e4rz 2024",
        "01-mrt-2024", "2024-03", "Mar 2024", "March 1st, 2024 12:00 a.m."})
    EXPECT_EQ(seconds_in(text), kMarch) << text;
  for (const char* text : {"01.03.2024 00:00:00,25", "20240301T000000.250Z", "01/03/2024 00:00:00:250"})
    EXPECT_EQ(seconds_in(text), kMarch + 0.25) << text;
  EXPECT_EQ(unpack_date(20240301000000.25L).value_or(LogTime{}).value, kMarch + 0.25);
}

TEST(LogTime, Durations) {
  for (const char* text :
       {"1 day, 0:05:00", "1 days 00:05:00", "1d 00:05", "1.00:05:00", "1-00:05:00", "24:05:00", "P1DT5M",
        "P1DT0H5M0.0S", "24h5m0s", "1 day, 5 minutes", "1445 min", "8.67e4 s"})
    EXPECT_EQ(seconds_in(text), 86'700) << text;
  for (const char* text : {"-1 day, 23:59:55", "-1 days +23:59:55", "-0:00:05", "-PT5S", "-5 s"})
    EXPECT_EQ(seconds_in(text), -5) << text;
}

TEST(LogTime, WhatIsInDoubtOrDoesNotExistIsNoTime) {
  for (const char* text :
       {"12:30", "5 m", "P1M", "30/02/2024", "29 Feb 2023", "2024-13-01", "1 jui 2024", "25/03",
        "Mar 25 12:00:00", "1.2.3", "10 11 2024", "10,11,2024", "2024-03-01 25:00", "2024-03-01 13:00 PM",
        "2024-03-01 12:61", "2024-03-01 12:00 XYZ", "2024-085", "5 min 2 h", "20240301.12"})
    EXPECT_EQ(seconds_in(text), std::nullopt) << text;
  for (const long double number :
       {20240230.0L, 20240301.5L, 202403011.0L, 202403012560.0L, 1709251200.0L, 10000101.0L})
    EXPECT_FALSE(unpack_date(number)) << number;
}

}  // namespace
}  // namespace mflq::testing
