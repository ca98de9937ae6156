#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string_view>

namespace mflq {

/// Takes the pieces of a time off the front of a text. A piece that is not there is not taken. To try
/// something longer, work on a copy.
class TimeScanner {
 public:
  explicit TimeScanner(std::string_view text) : rest_(text) {}

  [[nodiscard]] std::string_view rest() const { return rest_; }
  [[nodiscard]] bool is_done() const { return rest_.empty(); }

  /// One of these characters.
  bool take_any(std::string_view characters) {
    if (rest_.empty() || std::ranges::count(characters, rest_.front()) == 0) return false;
    rest_.remove_prefix(1);
    return true;
  }

  void skip_all(std::string_view characters) {
    while (take_any(characters)) {
    }
  }

  /// After any blanks, these lower-case characters in either case.
  bool take_word(std::string_view word) {
    const std::string_view text = rest_.substr(std::min(rest_.find_first_not_of(' '), rest_.size()));
    const auto is_same = [](char own, char lower) {
      return own == lower || (is_capital(own) && own - 'A' == lower - 'a');
    };
    if (!std::ranges::equal(text.substr(0, word.size()), word, is_same)) return false;
    rest_ = text.substr(word.size());
    return true;
  }

  /// All the letters in front, of any alphabet.
  std::string_view letters() {
    const auto is_letter = [](char c) { return is_capital(c) || (c >= 'a' && c <= 'z') || (c & 0x80) != 0; };
    const std::string_view word(rest_.begin(), std::ranges::find_if_not(rest_, is_letter));
    rest_.remove_prefix(word.size());
    return word;
  }

  [[nodiscard]] std::size_t digits_ahead() const {
    return std::ranges::find_if(rest_, [](char c) { return c < '0' || c > '9'; }) - rest_.begin();
  }

  /// Exactly `count` digits, or all of them.
  std::optional<std::uint64_t> digits(std::size_t count = 0) {
    constexpr std::size_t kMostDigits = 19;
    const std::size_t ahead = digits_ahead();
    if (count == 0) count = ahead;
    if (count == 0 || count > std::min(ahead, kMostDigits)) return std::nullopt;
    std::uint64_t value = 0;
    for (; count > 0; --count, rest_.remove_prefix(1)) value = 10 * value + (rest_.front() - '0');
    return value;
  }

  /// A point or a comma, and the digits after it; zero if there are none.
  long double fraction() {
    constexpr std::size_t kMostDigits = 18;
    TimeScanner after = *this;
    if (!after.take_any(".,") || after.digits_ahead() == 0) return 0;
    const std::size_t count = std::min(after.digits_ahead(), kMostDigits);
    long double scale = 1;
    for (std::size_t i = 0; i < count; ++i) scale *= 10;
    const auto value = static_cast<long double>(after.digits(count).value_or(0));
    after.skip_all("0123456789");
    *this = after;
    return value / scale;
  }

  std::optional<long double> decimal() {
    const std::optional<std::uint64_t> whole = digits();
    return whole ? std::optional(static_cast<long double>(*whole) + fraction()) : std::nullopt;
  }

 private:
  static bool is_capital(char c) { return c >= 'A' && c <= 'Z'; }

  std::string_view rest_;
};

}  // namespace mflq
