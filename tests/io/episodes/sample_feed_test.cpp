#include "io/episodes/log_import.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

/// Everything that an import of these samples gives, as text and as numbers.
std::pair<std::string, std::vector<Matrix>> import_in_blocks(Matrix samples, const LogFormat& format,
                                                             Index block) {
  const ScratchFolder folder;
  LogImport import(format, EpisodeStore(folder.path(), 3000));
  SampleFeed& feed =
      import.begin_log({"log", "arrays", "sample ", {{"t", "time"}, {"x", "x1"}, {"u", "u1"}}, 1, 1});
  const std::int64_t track = feed.add_track();
  const std::vector<long double> times(samples.row(0).begin(), samples.row(0).end());
  for (Index first = 0; first < samples.cols(); first += block)
    feed.add(track,
             LogBlock{first + 1, std::span(times).subspan(first, block), samples.middleCols(first, block)});
  import.end_log();
  const Recording recording = import.finish();
  std::vector<Matrix> episodes;
  for (const std::int64_t length : recording.lengths) {
    const Matrix stored = recording.read(std::ssize(episodes), 0, length);
    episodes.emplace_back(stored.array().isNaN().select(-777, stored));
  }
  const double latest = import.summary(recording, {}).columns.front().greatest;
  return {as_further_lines(import.warnings()) + recording.origins.text() + std::to_string(latest), episodes};
}

TEST(SampleFeed, BlocksGiveWhatSingleRowsGive) {
  constexpr Index kSamples = 20'000;
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 6; ++trial) {
    Matrix samples = random_matrix(3, kSamples, random);
    samples.row(0).setLinSpaced(2e9, 2e9 + kSamples - 1);
    const auto anywhere = [&] { return static_cast<Index>(1 + random() % (kSamples - 1)); };
    samples(1, anywhere()) = std::nan("");
    samples(2, anywhere()) = -9999;
    samples(0, anywhere()) -= 1;
    samples.row(0).tail(anywhere()).array() -= kSamples;
    LogFormat format;
    format.missing = {"-9999"};
    format.time_unit = "ms";
    if (trial % 2 == 0) format.dt = 0.25;
    EXPECT_EQ(import_in_blocks(samples, format, 2000), import_in_blocks(samples, format, 1));
  }
}

}  // namespace
}  // namespace mflq::testing
