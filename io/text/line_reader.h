#pragma once

#include <cstdint>
#include <istream>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace mflq {

/// Streams text as lines of UTF-8, from UTF-8, UTF-16 or UTF-32 with any line ends. A line that is not valid
/// UTF-8 is taken as Windows-1252, which can only affect names and comments. Typographic spaces, minus signs
/// and quotes become their plain forms.
class LineReader {
 public:
  LineReader(std::istream& input, std::string name, std::size_t longest_line);
  LineReader(const LineReader&) = delete;
  LineReader& operator=(const LineReader&) = delete;
  ~LineReader();

  /// The next line, valid until the next call. Throws FileError on binary data or a line that is too long.
  std::optional<std::string_view> next();
  [[nodiscard]] std::int64_t line_number() const { return line_number_; }
  /// False if the last line that was read stopped without a line end.
  [[nodiscard]] bool line_ended() const { return line_ended_; }
  [[nodiscard]] std::int64_t bytes_read() const { return bytes_read_; }

 private:
  class Converter;

  bool refill();
  std::string_view tidy(std::string_view line);

  std::istream& input_;
  std::string name_;
  std::size_t longest_line_;
  std::unique_ptr<Converter> wide_;
  std::unique_ptr<Converter> legacy_;
  std::string undecoded_;
  std::string text_;
  std::string tidied_;
  std::size_t position_ = 0;
  std::int64_t line_number_ = 0;
  std::int64_t bytes_read_ = 0;
  bool line_ended_ = true;
};

}  // namespace mflq
