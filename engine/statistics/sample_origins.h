#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace mflq {

/// Which line of which log each sample came from, as runs of evenly spaced lines. It stops learning new runs
/// at a few ten thousand, so that it stays small.
class SampleOrigins {
 public:
  SampleOrigins() = default;
  /// From what `text` gave. Whatever cannot be read is left out.
  explicit SampleOrigins(const std::string& text);

  /// Later samples come from this source; `prefix` is what goes before a line's number, such as "log.csv:".
  void begin_source(const std::string& prefix);
  /// The samples of an episode must come in order.
  void add(std::int64_t episode, std::int64_t sample, std::int64_t line);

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
  std::vector<std::int64_t> last_runs_;  // of each episode, or -1
};

}  // namespace mflq
