#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace mflq {

/// Remembers the log and line that each sample came from, for messages. It stores runs of evenly spaced
/// lines, and at most 30,000 of them, so that it stays small; the origins of later runs are unknown.
class SampleOrigins {
 public:
  SampleOrigins() = default;
  /// Restores what text() wrote, and skips lines that cannot be parsed.
  explicit SampleOrigins(const std::string& text);

  /// Later samples come from this source; `prefix` is what goes before a line's number, such as "log.csv:".
  void begin_source(const std::string& prefix);
  /// The samples of an episode must come in order.
  void add(std::int64_t episode, std::int64_t sample, std::int64_t line);
  /// The same for `count` samples on consecutive lines.
  void add(std::int64_t episode, std::int64_t sample, std::int64_t line, std::int64_t count);

  [[nodiscard]] std::optional<std::string> place(std::int64_t episode, std::int64_t sample) const;
  [[nodiscard]] std::string text() const;

 private:
  struct Run {
    std::int64_t source = 0;
    std::int64_t episode = 0;
    std::int64_t first = 0;
    std::int64_t count = 0;
    std::int64_t line = 0;
    std::int64_t stride = 0;
  };
  std::vector<std::string> prefixes_;
  std::vector<Run> runs_;
  std::vector<std::int64_t> last_runs_;  // the index of each episode's latest run, or -1
};

}  // namespace mflq
