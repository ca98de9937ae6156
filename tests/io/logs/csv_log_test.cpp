#include <fmt/format.h>

#include <sstream>

#include "io/logs/log_readers.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

std::vector<Matrix> episodes_in(const std::string& text, const LogFormat& format = {},
                                std::int64_t most_buffered = 1 << 20) {
  const ScratchFolder folder;
  EpisodeStore store(folder.path(), most_buffered);
  std::istringstream input(text);
  read_csv_log(input, "log.csv", format, store, {});
  const Recording recording = store.recording();
  std::vector<Matrix> episodes;
  episodes.reserve(recording.lengths.size());
  for (std::int64_t episode = 0; episode < std::ssize(recording.lengths); ++episode)
    episodes.push_back(recording.read(episode, 0, recording.lengths[episode]));
  return episodes;
}

std::string log_error(const std::string& text, const LogFormat& format = {}) {
  return message_of<InputError>([&] { episodes_in(text, format); });
}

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

TEST(CsvLog, EveryDialectGivesTheSameEpisodes) {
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

TEST(CsvLog, HeadersMayBeCommentedCarryUnitsOrBeNamedByFlags) {
  const std::vector<Matrix> expected{matrix({{0, 1}, {2, 3}, {4, 5}})};
  EXPECT_EQ(episodes_in("# t,x1,u1\n0,2,4\n1,3,5\n"), expected);
  EXPECT_EQ(episodes_in("sep=;\nTime (s);u [V];x [m]\n0;4;2\n1;5;3\n"), expected);
  EXPECT_EQ(episodes_in(",t,x1,u1,note\n0,0,2,4,\"two\nlines\"\n1,1,3,5,\n"), expected);
  EXPECT_EQ(episodes_in("volts,angle,clock\n4,2,0\n5,3,1\n",
                        {.time = "Clock", .episode = {}, .states = {"angle"}, .inputs = {"1"}, .axes = {}}),
            expected);
}

TEST(CsvLog, FaultsAreReportedWithTheirLine) {
  const std::string start = "path,t,x1,u1\n1,0,1.5,2\n";
  const std::vector<std::array<std::string, 2>> cases{
      {start + "1,1,,2\n", "log.csv:3: column \"x1\" has a missing value"},
      {start + "1,1,2\n", "log.csv:3: column \"u1\" has a missing value"},
      {start + ",1,2,2\n", "log.csv:3: column \"path\" has a missing value"},
      {start + "\n1,1,NaN,2\n", "log.csv:4: state 1 is nan"},
      {start + "1,1,N/A,2\n", R"(log.csv:3: column "x1" has "N/A", which is not a number)"},
      {start + "2,0,1,1\n1,0,1,2\n", "log.csv:4: the time 0 repeats"},
      {start + "1,-1,1,2\n", "log.csv:3: the time -1 runs backwards"},
      {start + "1,1,1,5,2,5\n", "log.csv:3: this row has 6 fields"},
      {start + "1,1,\"1,2\n", "log.csv:3: a quote is never closed"},
      {"t;x1;u1\n0;0,5;1\n1;1.234;1\n",
       R"(log.csv:3: column "x1" has "1.234", but the file's decimal mark is a comma)"},
      {"t;x1;u1\n0;1,500;1\n1;2;1\n", "log.csv:2: a comma in a number could be"},
      {"t,x1,x3,u1\n0,1,2,3\n", "log.csv:1: there is no column \"x2\""},
      {"t,angle,u1\n0,1,2\n",
       "log.csv:1: there is no column \"x1\". Name the right one with --states; the header has: t, angle, "
       "u1"},
      {"t,x1,x1,u1\n0,1,2,3\n", "two columns are called"},
      {"0,0,1,2,3\n", "log.csv:1: there is no header"},
      {"t,x1,u1\n", "no samples"},
      {"", "neither a header nor"}};
  for (const auto& [text, expected] : cases) EXPECT_THAT(log_error(text), HasSubstr(expected));
  EXPECT_THAT(
      log_error("0,,\n1,2,3\n", {.time = "1", .episode = {}, .states = {"2"}, .inputs = {"3"}, .axes = {}}),
      HasSubstr("log.csv:1: this row has missing"));
  EXPECT_THAT(message_of<FileError>([] { episodes_in(std::string(3 << 20, 'x')); }),
              HasSubstr("longer than the limit"));
}

TEST(CsvLog, ADoubtfulCommaMeansWhatTheUserSays) {
  LogFormat format;
  for (const auto& [mark, value] : {std::pair(DecimalMark::comma, 1.5), {DecimalMark::point, 1500}}) {
    format.decimal = mark;
    EXPECT_EQ(episodes_in("t;x1;u1\n0;1,500;1\n", format).front()(1, 0), value);
  }
  EXPECT_EQ(episodes_in("t;x1;u1\n0;1.234,5;1\n").front()(1, 0), 1234.5);
}

}  // namespace
}  // namespace mflq::testing
