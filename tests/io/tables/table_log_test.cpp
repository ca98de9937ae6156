#include <fmt/format.h>

#include <fmt/ranges.h>

#include "tests/io/text_logs.h"

namespace mflq::testing {
namespace {

/// One way of saving a log, drawn at random.
class Dialect {
 public:
  explicit Dialect(std::mt19937_64& random)
      : random_(random),
        separator_(pick({",", ";", "\t", ", ", " ", "|"})),
        line_end_(pick({"\n", "\r\n", "\r"})),
        quote_(pick({"", "", "\""})),
        decimal_comma_(chance() && (!separator_.starts_with(',') || !quote_.empty())),
        has_header_(chance() || chance()),
        has_notes_(chance()) {}

  [[nodiscard]] LogFormat format() const {
    LogFormat format;
    if (!has_header_)
      format = {.time = "2", .episode = "1", .states = {"3", "4"}, .inputs = {"5"}, .axes = {}};
    return format;
  }

  std::string write(const std::vector<Matrix>& episodes) {
    std::string text = pick({"", "\xef\xbb\xbf"}) +
                       pick({"", "Rig 7 at 200 Hz" + line_end_ + line_end_, "# gains: 1, 2, 3" + line_end_});
    if (has_header_)
      text += row({pick({"path", "Episode"}), pick({"t", "TIME"}), "X1", pick({"x2", "x_2"}), "u1"}, "note");
    const bool interleaved = chance();
    std::vector<Index> written(episodes.size());
    for (bool more = true; more;) {
      more = false;
      for (std::size_t episode = 0; episode < episodes.size(); ++episode) {
        for (Index& k = written[episode]; k < episodes[episode].cols();) {
          text += sample_row(episode, episodes[episode].col(k++)) +
                  (random_() % 9 == 0 ? pick({"", "# pause", separator_ + separator_}) + line_end_ : "");
          more = true;
          if (interleaved) break;
        }
      }
    }
    return text.substr(0, text.size() - (chance() ? line_end_.size() : 0));
  }

 private:
  bool chance() { return random_() % 2 == 0; }
  std::string pick(const std::vector<std::string>& choices) { return choices[random_() % choices.size()]; }

  [[nodiscard]] std::string row(std::vector<std::string> fields, const std::string& note) const {
    for (std::string& field : fields) field = fmt::format("{0}{1}{0}", quote_, field);
    if (has_notes_) fields.push_back(note);
    return fmt::format("{}{}", fmt::join(fields, separator_), line_end_);
  }

  std::string sample_row(std::size_t episode, const Vector& sample) {
    std::vector<std::string> fields{std::to_string(episode)};
    for (const double value : sample) {
      std::string& number =
          fields.emplace_back(chance() ? fmt::format("{}", value) : fmt::format("{:+.16E}", value));
      if (decimal_comma_) std::replace(number.begin(), number.end(), '.', ',');
    }
    return row(fields, pick({"ok", "caf\xe9", R"("say ""hi"", twice")"}));
  }

  std::mt19937_64& random_;
  std::string separator_;
  std::string line_end_;
  std::string quote_;
  bool decimal_comma_;
  bool has_header_;
  bool has_notes_;
};

TEST(TableLog, EveryDialectGivesTheSameEpisodes) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 600; ++trial) {
    std::vector<Matrix> episodes;
    for (int episode = 0; episode < 3; ++episode) {
      Matrix& samples = episodes.emplace_back(random_matrix(4, static_cast<Index>(2 + random() % 9), random));
      std::sort(samples.row(0).begin(), samples.row(0).end());
    }
    Dialect dialect(random);
    const std::string text = dialect.write(episodes);
    SCOPED_TRACE(text);
    ASSERT_EQ(episodes_in(text, dialect.format(), trial % 2 == 0 ? 20 : 1 << 20), episodes);
  }
}

TEST(TableLog, HeadersMayBeCommentedCarryUnitsOrBeNamedByFlags) {
  const std::vector<Matrix> expected{matrix({{0, 1}, {2, 3}, {4, 5}})};
  EXPECT_EQ(episodes_in("# t,x1,u1\n0,2,4\n1,3,5\n"), expected);
  EXPECT_EQ(episodes_in("sep=;\nTime (s);u [V];x [m]\n0;4;2\n1;5;3\n"), expected);
  EXPECT_EQ(episodes_in(",t,x1,u1,note\n0,0,2,4,\"two\nlines\"\n1,1,3,5,\n"), expected);
  EXPECT_EQ(episodes_in("volts,angle,clock\n4,2,0\n5,3,1\n",
                        {.time = "Clock", .episode = {}, .states = {"angle"}, .inputs = {"1"}, .axes = {}}),
            expected);
}

TEST(TableLog, HeadersOfInstrumentsAndProgramsAreUnderstood) {
  const std::vector<Matrix> expected{matrix({{0, 0.5, 1}, {1.5, 2.5, 3.5}, {7, 8, 9}})};
  const std::string rows = "0,1.5,7\n0.5,2.5,8\n1,3.5,9\n";
  const LogFormat numbered = columns("1", "2", "3");
  const std::vector<std::pair<std::string, LogFormat>> logs{
      {"t,x1,u1\ns,m,V\n" + rows, {}},
      {"x-axis,1,2\nsecond,Volt,Volt\n" + rows, numbered},
      {"x-axis,1,2\nsecond,Volt,Volt\n" + rows, columns("x-axis", "1", "2")},
      {"Model,MSO2014\nRecord Length,3\nSample Interval,0.5\n,,\nTIME,CH1,CH2\n" + rows,
       columns("", "CH1", "CH2")},
      {"Samples,3,3\nDelta_X,0.5,0.5\n***End_of_Header***\nX_Value,a,b,Comment\n" + rows,
       columns("", "a", "b")},
      {"Samples,3,3\nDelta_X,0.5,0.5\n***End_of_Header***\nX_Value,a,b,Comment\n" + rows, numbered},
      {"X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,0,0.5\n0,1.5,7,\n1,2.5,8,\n2,3.5,9,\n",
       columns("X", "CH1", "CH2")},
      {"0,1,2\n" + rows, numbered},
      {"0,1,2\n" + rows, columns("0", "1", "2")},
      {"%time,field.a,field.b\n" + rows, columns("%time", "field.a", "field.b")},
      {"t,speed (m, s),u1\n" + rows, columns("", "speed", "")},
      {",t,,x1,u1,\n,0,,1.5,7,\n,0.5,,2.5,8,\n,1,,3.5,9,\n", {}},
      {"\"t\" \"x1\" \"u1\"\n\"1\" 0 1.5 7\n\"2\" 0.5 2.5 8\n\"3\" 1 3.5 9\n", {}},
      {"t x1 u1\n1 0 1.5 7\n2 0.5 2.5 8\n3 1 3.5 9\n", {}},
      {"time rate [rad/s] volts duty\n0 1.5 7 0\n0.5 2.5 8 0\n1 3.5 9 0\n", columns("", "rate", "volts")},
      {"Time  Shaft angle  Motor volts\n0 1.5 7\n0.5 2.5 8\n1 3.5 9\n",
       columns("", "Shaft angle", "Motor volts")},
      {"09:00:00.000 -> t,x1,u1\n09:00:00.001 -> 0,1.5,7\n09:00:00.501 -> 0.5,2.5,8\n09:00:01.001 -> "
       "1,3.5,9\n",
       {}},
      {"t x1 u1\n0.0D0 1.5D+00 0.7d1\n5.0D-01 2.5D0 8\n1 3.5 9\n", {}}};
  for (const auto& [text, format] : logs) {
    SCOPED_TRACE(text);
    const ReadLog log = read_text(text, format);
    EXPECT_EQ(log.episodes, expected);
    EXPECT_EQ(log.warnings, "");
  }
  EXPECT_EQ(episodes_in("t,x1,u1\n0,1,True\n1,2,FALSE\n").front().row(2), matrix({{1, 0}}));
  EXPECT_EQ(episodes_in("t,a,b,path\n0,1,2,7\n0,3,4,8\n1,5,6,7\n1,7,8,8\n", numbered).size(), 2);
  EXPECT_EQ(read_text("t,x1,u1\ns,[rad/s],V\n" + rows).summary.columns.at(1).unit, "rad/s");
}

TEST(TableLog, TimesOfEveryNotationBecomeSeconds) {
  for (const auto& [first, second, third] : std::vector<std::array<const char*, 3>>{
           {"2024-02-28T23:59:59.75Z", "2024-02-29T00:00:00Z", "2024-02-29T01:00:00.25+01:00"},
           {"2023-12-31 23:59:59.750", "2024-01-01 00:00:00", "2024-01-01 00:00:00.250000000"},
           {"31/12/2023 23:59:59.75", "01/01/2024 00:00:00", "01/01/2024 00:00:00.25"},
           {"12/31/2023 11:59:59.75 PM", "1/1/2024 12:00:00 AM", "1/1/2024 12:00:00.25 AM"},
           {"23:59:59.75", "00:00:00", "00:00:00.25"},
           {"59:59.75", "00:00.00", "00:00.25"},
           {"0 sec", "0.25 sec", "500 ms"},
           {"1709650790.123456789", "1709650790.373456789", "1709650790.623456789"}}) {
    for (const char separator : {',', ' '}) {
      const std::string text =
          fmt::format("t{0}x{0}u\n{1}{0}1{0}1\n{2}{0}1{0}1\n{3}{0}1{0}1\n", separator, first, second, third);
      const std::vector<Matrix> episodes = episodes_in(text);
      ASSERT_EQ(episodes.size(), 1) << text;
      EXPECT_LT((episodes.front().row(0) - matrix({{0, 0.25, 0.5}})).norm(), 1e-9) << text;
    }
  }
  EXPECT_EQ(episodes_in("t,x,u\n0 days 00:00:01.5,1,1\n1 days 00:00:00,1,1\n").front().row(0),
            matrix({{1.5, 86'400}}));
  LogFormat format;
  format.time_unit = "ns";
  EXPECT_DOUBLE_EQ(
      episodes_in("t,x,u\n1709650790000000001,1,1\n1709650790000000004,1,1\n", format).front()(0, 1), 3e-9);
  format.time_unit = "ms";
  format.dt = 20;
  EXPECT_DOUBLE_EQ(episodes_in("x,u\n1,1\n2,1\n3,1\n", format).front()(0, 2), 0.04);
  for (const char* header : {"Time (ms),x,u\n", "time_ms,x,u\n", "t,x,u\nmsec,m,V\n"}) {
    const ReadLog log = read_text(header + std::string("0,1,1\n50,1,1\n"));
    EXPECT_EQ(log.time_unit, "ms") << header;
    EXPECT_EQ(log.episodes.front()(0, 1), 50) << header;
  }
  const ReadLog restarted = read_text("t,x,u\n0,1,1\n1,2,1\n2,3,1\n0,4,1\n1,5,1\n");
  EXPECT_EQ(restarted.episodes.size(), 2);
  EXPECT_EQ(restarted.warnings, "");
  EXPECT_EQ(restarted.origins.place(1, 1), "log.csv:6");
}

TEST(TableLog, OneBadRowCostsOnlyItselfUnlessTheFormatIsStrict) {
  struct Case {
    std::string row;
    Matrix kept;  // of the samples at times 1 and 2
    std::string flaw;
  };
  const Matrix lost = matrix({{1}, {11}, {kNone}});
  const Matrix ignored = matrix({{1}, {11}, {21}});
  const Matrix without_x = matrix({{1, 2}, {11, kNone}, {21, 22}});
  const std::vector<Case> cases{{"2,,22", without_x, "missing value"},
                                {"2,NaN,22", without_x, "missing value"},
                                {"2,#DIV/0!,22", without_x, "missing value"},
                                {"2,-inf,22", without_x, "missing value"},
                                {"2,-9999.0,22", without_x, "missing value"},
                                {"2,lost,22", without_x, "missing value"},
                                {"2,1x2,22", without_x, "not a number"},
                                {"#N/A,12,22", lost, "readable time"},
                                {"#DIV/0!,12,22", lost, "readable time"},
                                {",12,22", lost, "readable time"},
                                {"2,1", lost, "wrong"},
                                {"2,12,223,13,23", lost, "wrong"},
                                {"2,\"12,22", lost, "wrong"},
                                {"t,x1,u1", ignored, "header"},
                                {"sensor reset", ignored, "text"},
                                {"1,11,21", ignored, "row before"},
                                {"1,11,29", lost, "time before"}};
  LogFormat format;
  format.missing = {"-9999", "lost"};
  for (const auto& [row, kept, flaw] : cases) {
    SCOPED_TRACE(row);
    const std::string text = "t,x1,u1\n0,10,20\n1,11,21\n" + row + "\n3,13,23\n4,14,24\n";
    format.strict = false;
    const ReadLog log = read_text(text, format);
    ASSERT_EQ(log.episodes.size(), 1);
    EXPECT_EQ(Matrix(log.episodes.front().middleCols(1, log.episodes.front().cols() - 3)), kept);
    EXPECT_THAT(log.warnings, AllOf(HasSubstr("1 row "), HasSubstr(flaw), HasSubstr("(log.csv:4)")));
    format.strict = true;
    EXPECT_THAT(log_error(text, format), AllOf(HasSubstr("log.csv:4: "), HasSubstr(flaw)));
  }
}

TEST(TableLog, NoValueMovesToAnotherColumnOrLosesItsDigits) {
  std::string text = "t x1 u1 ref\n";
  for (int k = 0; k < 20; ++k) text += fmt::format("{} {} 5.00 9.00\n", k, k == 7 ? "" : "1.00");
  EXPECT_EQ(episodes_in(text).front().row(1), Matrix::Ones(1, 19));
  text = "t,u1,x1\n";
  for (int k = 0; k < 20; ++k) text += fmt::format("{},5.00,123.45\n", k);
  for (const std::string& ending : {std::string("20,5.00,12"), std::string("20,5.00,123.4\0\0\0", 16)})
    EXPECT_EQ(episodes_in(text + ending).front().row(1), Matrix::Constant(1, 20, 123.45));
  EXPECT_EQ(episodes_in(text + "20,5.00,123.45").front().cols(), 21);
  EXPECT_EQ(episodes_in("t;x1;u1\n0;1 234,5;1'000\n1;2,5;1\n").front().col(0),
            matrix({{0}, {1234.5}, {1000}}));

  // Counted time leaves a gap where a row is lost.
  LogFormat format;
  format.dt = 1;
  EXPECT_EQ(episodes_in("x,u\n1,1\n2,1\n3\n4,1\n,\n6,1\n7,1\n", format).front().row(0),
            matrix({{0, 1, 3, 5, 6}}));
}

TEST(TableLog, WhatWouldBeAGuessIsRefusedWithItsLine) {
  const std::string start = "path,t,x1,u1\n1,0,1.5,2\n1,1,1.5,2\n";
  const auto repeated = [](std::string_view row) {
    std::string rows;
    for (int k = 2; k < 12; ++k) rows += fmt::format(fmt::runtime(row), k, 20 - k);
    return rows;
  };
  const std::vector<std::array<std::string, 2>> cases{
      {start + "1,2,1,234.5,2\n", "log.csv:4: this row has 5 fields"},
      {"t,x1,u1\n0,1,2,3\n1,1,5,3\n2,1,2,3\n", "log.csv:1: the header has 3 names, but the rows have 4"},
      {"t shaft angle x1 u1\n0 1 2 3\n1 1 2 3\n", "log.csv:1: the header has 5 names, but the rows have 4"},
      {start + "path,t,u1,x1\n", "log.csv:4: a second header"},
      {start + repeated("1,{},n.d.,2\n"),
       R"(log.csv:4: "n.d." in column "x1" is not a number, and most of the log)"},
      {start + repeated("1,{},,2\n"), R"(log.csv:4: column "x1" has a missing value, and most of the log)"},
      {start + repeated("1,12:{},1,2\n"), "has no readable time"},
      {start + repeated("1,1,{},2\n"), "give the step with --dt"},
      {start + repeated("1,{1},{0},2\n"), "the time runs backwards"},
      {"t,x1,u1,note\n0,1,2,a\n1,1,2,\"open\n", "log.csv:3: a quote is never closed"},
      {"t;x1;u1\n0;0,5;1\n1;1.234;1\n",
       R"(log.csv:3: "1.234" in column "x1" is a number, but the file's decimal mark is a comma)"},
      {"t;x1;u1\n0;1;1\n1;1.234.567;1\n", "without thousands separators"},
      {"t;x1;u1\n0;1,500;1\n1;2;1\n", "log.csv:2: a comma in a number could be"},
      {"t,x1,x3,u1\n0,1,2,3\n", "log.csv:1: there is no column \"x2\""},
      {"t,angle,u1\n0,1,2\n",
       "log.csv:1: there is no column \"x1\". Name the right one with --states; the header has: t, angle, "
       "u1"},
      {"x1,u1\n1,2\n", "give the step with --dt"},
      {"t,x1,x1,u1\n0,1,2,3\n", "two columns are called"},
      {"0,0,1,2,3\n", "log.csv:1: there is no header"},
      {"t,x1,u1\n", "no samples"},
      {"", "neither a header nor"}};
  for (const auto& [text, expected] : cases) EXPECT_THAT(log_error(text), HasSubstr(expected)) << text;
  EXPECT_THAT(message_of<FileError>([] { episodes_in(std::string(3 << 20, 'x')); }),
              HasSubstr("longer than the limit"));
}

TEST(TableLog, ADoubtfulCommaMeansWhatTheUserSays) {
  LogFormat format;
  for (const auto& [mark, value] : {std::pair(DecimalMark::comma, 1.5), {DecimalMark::point, 1500}}) {
    format.decimal = mark;
    EXPECT_EQ(episodes_in("t;x1;u1\n0;1,500;1\n", format).front()(1, 0), value);
  }
  EXPECT_EQ(episodes_in("t;x1;u1\n0;1.234,5;1\n").front()(1, 0), 1234.5);
  EXPECT_EQ(episodes_in("t;x1;u1\n0;1,500;1\n1;1,234.5;1\n").front().row(1), matrix({{1500, 1234.5}}));
}

}  // namespace
}  // namespace mflq::testing
