#pragma once

#include <sstream>

#include "engine/support/lists.h"
#include "io/logs/log_readers.h"
#include "io/text/words.h"
#include "tests/support/checks.h"

namespace mflq::testing {

/// Stands for a missing value.
constexpr double kNone = -777;

struct ReadLog {
  std::vector<Matrix> episodes;
  std::string warnings;
  std::string time_unit;
  LogSummary summary;
  SampleOrigins origins;
  std::vector<std::int64_t> populations;

  [[nodiscard]] std::string remarks() const { return join(summary.remarks, ". "); }
};

/// Imports texts as the files log.csv, log2.csv, ...
inline ReadLog read_texts(const std::vector<std::string>& texts, const LogFormat& format = {},
                          std::int64_t most_buffered = 1 << 20) {
  const ScratchFolder folder;
  LogImport import(format, EpisodeStore(folder.path(), most_buffered));
  for (std::size_t i = 0; i < texts.size(); ++i) {
    std::istringstream input(texts[i]);
    read_text_log(input, "log" + (i > 0 ? std::to_string(i + 1) : "") + ".csv", import);
  }
  const Recording recording = import.finish();
  ReadLog log{{},
              as_further_lines(import.warnings()),
              import.time_unit(),
              import.summary(recording, {}),
              recording.origins,
              recording.populations};
  for (std::int64_t episode = 0; episode < std::ssize(recording.lengths); ++episode) {
    // As a number that can be compared.
    const Matrix samples = recording.read(episode, 0, recording.lengths[episode]);
    log.episodes.emplace_back(samples.array().isNaN().select(kNone, samples));
  }
  return log;
}

inline ReadLog read_text(const std::string& text, const LogFormat& format = {},
                         std::int64_t most_buffered = 1 << 20) {
  return read_texts({text}, format, most_buffered);
}

inline std::vector<Matrix> episodes_in(const std::string& text, const LogFormat& format = {},
                                       std::int64_t most_buffered = 1 << 20) {
  return read_text(text, format, most_buffered).episodes;
}

inline LogFormat columns(const std::string& time, const std::string& states, const std::string& inputs) {
  return {
      .time = time, .episode = {}, .states = split_list(states), .inputs = split_list(inputs), .axes = {}};
}

inline std::string log_error(const std::string& text, const LogFormat& format = {}) {
  return message_of<InputError>([&] { episodes_in(text, format); });
}

}  // namespace mflq::testing
