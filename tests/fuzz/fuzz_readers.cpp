// libFuzzer's entry point: any bytes, read as a problem file and as a CSV log, give a result or one of mflq's
// errors.
#include <mflq/problem_file.h>

#include <cstdlib>
#include <sstream>

#include "io/logs/log_readers.h"
#include "io/text/line_reader.h"

namespace {

void as_problem(const std::string& bytes) {
  std::istringstream input(bytes);
  mflq::LineReader lines(input, "fuzz", bytes.size());
  mflq::ProblemText source;
  while (const std::optional<std::string_view> line = lines.next()) source.text.append(*line).push_back('\n');
  const std::string once = mflq::format_problem(mflq::parse_problem(source));
  if (mflq::format_problem(mflq::parse_problem({once, "", {}})) != once) std::abort();
}

void as_log(const std::string& bytes, const mflq::LogFormat& format) {
  std::istringstream input(bytes);
  mflq::EpisodeStore store({});
  mflq::read_csv_log(input, "fuzz", format, store, {});
  const mflq::Recording recording = store.recording();
  if (!recording.read(0, 0, recording.lengths.at(0)).allFinite()) std::abort();
}

bool succeeds(const std::function<void()>& read) {
  try {
    read();
    return true;
  } catch (const mflq::Error&) {
    return false;
  }
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string bytes(data, data + size);
  succeeds([&] { as_problem(bytes); });
  succeeds([&] { as_log(bytes, {}); });
  succeeds(
      [&] { as_log(bytes, {.time = "2", .episode = "1", .states = {"3"}, .inputs = {"4"}, .axes = {}}); });
  return 0;
}
