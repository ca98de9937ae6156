#include "engine/statistics/sample_origins.h"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

namespace mflq {

SampleOrigins::SampleOrigins(const std::string& text) {
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with('>')) {
      prefixes_.push_back(line.substr(1));
    } else if (Run run; std::istringstream(line) >> run.source >> run.episode >> run.first >> run.count >>
                        run.line >> run.stride) {
      const auto is_sane = [](std::int64_t value) { return value >= 0 && value < std::int64_t{1} << 31; };
      // The stride is negative in a log that was reversed.
      if (run.source >= 0 && run.source < std::ssize(prefixes_) && run.first >= 0 && is_sane(run.count) &&
          is_sane(std::max(run.stride, ~run.stride)) && is_sane(run.line >> 16))
        runs_.push_back(run);
    }
  }
}

void SampleOrigins::begin_source(const std::string& prefix) {
  std::ranges::replace(prefixes_.emplace_back(prefix), '\n', ' ');
}

void SampleOrigins::add(std::int64_t episode, std::int64_t sample, std::int64_t line) {
  constexpr std::int64_t kMostRuns = 30'000;
  if (episode < std::ssize(last_runs_) && last_runs_[episode] >= 0) {
    Run& run = runs_[last_runs_[episode]];
    if (run.count == 1) run.stride = line - run.line;
    if (sample == run.first + run.count && line == run.line + run.count * run.stride) {
      ++run.count;
      return;
    }
  }
  if (std::ssize(runs_) == kMostRuns) return;
  last_runs_.resize(std::max(std::ssize(last_runs_), episode + 1), -1);
  last_runs_[episode] = std::ssize(runs_);
  runs_.push_back({std::ssize(prefixes_) - 1, episode, sample, 1, line, 0});
}

void SampleOrigins::add(std::int64_t episode, std::int64_t sample, std::int64_t line, std::int64_t count) {
  // After three of them, the episode's latest run has a stride of one line, unless there is no room for it.
  const std::int64_t first = std::min<std::int64_t>(count, 3);
  for (std::int64_t i = 0; i < first; ++i) add(episode, sample + i, line + i);
  if (episode >= std::ssize(last_runs_) || last_runs_[episode] < 0) return;
  if (Run& run = runs_[last_runs_[episode]]; run.first + run.count == sample + first)
    run.count += count - first;
}

std::optional<std::string> SampleOrigins::place(std::int64_t episode, std::int64_t sample) const {
  for (const Run& run : runs_) {
    if (run.episode == episode && sample >= run.first && sample - run.first < run.count)
      return fmt::format("{}{}", prefixes_[run.source], run.line + (sample - run.first) * run.stride);
  }
  return std::nullopt;
}

std::string SampleOrigins::text() const {
  std::string text;
  for (const std::string& prefix : prefixes_) text += fmt::format(">{}\n", prefix);
  for (const Run& run : runs_)
    text += fmt::format("{} {} {} {} {} {}\n", run.source, run.episode, run.first, run.count, run.line,
                        run.stride);
  return text;
}

}  // namespace mflq
