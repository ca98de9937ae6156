#pragma once

#include <cstdint>
#include <istream>
#include <memory>
#include <streambuf>
#include <string>
#include <vector>

namespace mflq {

/// Unpacks gzip or zlib data from a stream. Read it through an istream with exceptions on badbit; it throws
/// FileError for damaged data.
class Inflater : public std::streambuf {
 public:
  /// Takes at most `most_packed` bytes.
  Inflater(std::istream& packed, std::string name, std::uint64_t most_packed = UINT64_MAX);
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() override;

  [[nodiscard]] std::uint64_t packed_bytes() const { return packed_bytes_; }
  [[nodiscard]] std::uint64_t expanded_bytes() const { return expanded_bytes_; }
  /// Whether the data stopped in the middle of a stream.
  [[nodiscard]] bool was_cut_off() const { return inside_stream_; }

 protected:
  int_type underflow() override;

 private:
  struct Stream;

  std::istream& packed_;
  std::string name_;
  std::uint64_t most_packed_;
  std::unique_ptr<Stream> stream_;
  std::vector<char> input_;
  std::vector<char> output_;
  std::uint64_t packed_bytes_ = 0;
  std::uint64_t expanded_bytes_ = 0;
  bool inside_stream_ = false;
};

}  // namespace mflq
