#include "io/text/line_reader.h"

#include <fmt/format.h>
#include <iconv.h>
#include <mflq/errors.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "io/text/words.h"

namespace mflq {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kChunk = 1 << 16;

/// The wide encoding that a file's first bytes announce, by a byte-order mark or by the zeros of plain
/// letters.
const char* wide_encoding(std::string_view start) {
  if (start.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (start.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (start.starts_with("\xff\xfe")) return "UTF-16LE";
  if (start.starts_with("\xfe\xff")) return "UTF-16BE";
  if (start.size() < 4) return nullptr;
  if (start[0] != 0 && start[1] == 0 && start[2] != 0 && start[3] == 0) return "UTF-16LE";
  if (start[0] == 0 && start[1] != 0 && start[2] == 0 && start[3] != 0) return "UTF-16BE";
  return nullptr;
}

/// A length up to which the text is printable ASCII, found eight bytes at a time.
std::size_t plain_prefix(std::string_view text) {
  constexpr std::uint64_t kEachByte = 0x0101010101010101;
  std::size_t length = 0;
  for (std::uint64_t bytes = 0; length + sizeof bytes <= text.size(); length += sizeof bytes) {
    std::memcpy(&bytes, &text[length], sizeof bytes);
    if (((bytes | (bytes - kEachByte * ' ')) & kEachByte * 0x80) != 0) break;
  }
  return length;
}

}  // namespace

class LineReader::Converter {
 public:
  Converter(const char* to, const char* from) : handle_(iconv_open(to, from)) {
    if (reinterpret_cast<std::intptr_t>(handle_) == -1)
      throw FileError(fmt::format("This system cannot decode {}. Save the file as UTF-8.", from));
  }
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;
  ~Converter() { iconv_close(handle_); }

  /// Moves as much of `from` as is valid onto `to`. False if what is left is invalid, and not just
  /// unfinished.
  bool convert(std::string& from, std::string& to) {
    char* input = from.data();
    std::size_t input_left = from.size();
    std::size_t room = 4 * from.size();
    to.resize(to.size() + room);
    char* output = to.data() + to.size() - room;
    const bool valid = iconv(handle_, &input, &input_left, &output, &room) != static_cast<std::size_t>(-1) ||
                       errno == EINVAL;
    to.resize(to.size() - room);
    from.erase(0, from.size() - input_left);
    return valid;
  }

 private:
  iconv_t handle_;
};

LineReader::LineReader(std::istream& input, std::string name, std::size_t longest_line)
    : input_(input), name_(std::move(name)), longest_line_(longest_line) {}

LineReader::~LineReader() = default;

bool LineReader::refill() {
  text_.erase(0, position_);
  position_ = 0;
  // Reading as much again as is pending keeps the search for the end of a long line linear.
  std::string chunk(std::max(kChunk, text_.size()), '\0');
  input_.read(chunk.data(), std::ssize(chunk));
  if (input_.bad())
    throw FileError(fmt::format("{}: reading failed after line {}. Check the disk.", name_, line_number_));
  chunk.resize(input_.gcount());
  if (const char* encoding = bytes_read_ == 0 ? wide_encoding(chunk) : nullptr)
    wide_ = std::make_unique<Converter>("UTF-8", encoding);
  if (bytes_read_ == 0 && chunk.starts_with("\ufeff")) position_ = 3;
  bytes_read_ += std::ssize(chunk);
  if (!wide_) {
    text_ += chunk;
  } else if (undecoded_ += chunk;
             !wide_->convert(undecoded_, text_) || (chunk.empty() && !undecoded_.empty())) {
    throw FileError(
        fmt::format("{}:{}: the file starts as UTF-16 or UTF-32, but is damaged. Save it again as UTF-8.",
                    name_, line_number_ + 1 + std::count(text_.begin(), text_.end(), '\n')));
  }
  return !chunk.empty();
}

std::optional<std::string_view> LineReader::next() {
  bool more = true;
  for (;;) {
    const std::string_view rest = std::string_view(text_).substr(position_);
    unsigned char marks = 0;
    std::size_t length = plain_prefix(rest);
    for (; length < rest.size(); ++length) {
      const auto byte = static_cast<unsigned char>(rest[length]);
      if (byte <= '\r' && (byte == '\n' || byte == '\r' || byte == 0)) break;
      marks |= byte;
    }
    // A logger that loses power leaves zeros after its last bytes.
    if (length < rest.size() && rest[length] == 0 && line_number_ > 1 &&
        rest.find_first_not_of('\0', length) == std::string_view::npos) {
      text_.resize(position_ + length + (more ? 1 : 0));
      more = more && refill();
      continue;
    }
    if (length < rest.size() && rest[length] == 0) {
      throw FileError(fmt::format(
          "{}:{}: the file is not text: it holds a zero byte. Unpack it, or save it as plain text.", name_,
          line_number_ + 1));
    }
    if (length > longest_line_) {
      throw FileError(fmt::format(
          "{}:{}: the line is longer than the limit of {} bytes. Check that this is the right file.", name_,
          line_number_ + 1, longest_line_));
    }
    // One byte beyond the line's end tells CR from CR LF.
    if (more && length + 1 >= rest.size()) {
      more = refill();
      continue;
    }
    // Old DOS tools end a file with Ctrl-Z.
    if (rest.empty() || rest == "\x1a") return std::nullopt;
    position_ += std::min(rest.size(), length + (rest.substr(length).starts_with("\r\n") ? 2 : 1));
    ++line_number_;
    line_ended_ = length < rest.size();
    return marks < 0x80 ? rest.substr(0, length) : tidy(rest.substr(0, length));
  }
}

std::string_view LineReader::tidy(std::string_view line) {
  std::string decoded;
  std::string rest(line);
  Converter("UTF-16LE", "UTF-8").convert(rest, decoded);
  decoded = line;
  if (!rest.empty()) {
    if (!legacy_) legacy_ = std::make_unique<Converter>("UTF-8", "CP1252");
    decoded.clear();
    for (rest = line; !legacy_->convert(rest, decoded);) rest.front() = '?';
  }
  tidied_ = without_typography(decoded);
  return tidied_;
}

}  // namespace mflq
