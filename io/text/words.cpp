#include "io/text/words.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace mflq {

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::string without_typography(std::string_view text) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 10> kPlainForms{{{"\ufeff", ""},
                                                                                       {"\u200b", ""},
                                                                                       {"\u00a0", " "},
                                                                                       {"\u202f", " "},
                                                                                       {"\u2212", "-"},
                                                                                       {"\u2013", "-"},
                                                                                       {"\u201c", "\""},
                                                                                       {"\u201d", "\""},
                                                                                       {"\u2018", "'"},
                                                                                       {"\u2019", "'"}}};
  std::string plain;
  while (!text.empty()) {
    const auto* form =
        std::ranges::find_if(kPlainForms, [&](const auto& pair) { return text.starts_with(pair.first); });
    plain += form != kPlainForms.end() ? form->second : text.substr(0, 1);
    text.remove_prefix(form != kPlainForms.end() ? form->first.size() : 1);
  }
  return plain;
}

std::vector<std::string> split_list(std::string_view text) {
  std::vector<std::string> parts(1);
  int depth = 0;
  for (const char c : text) {
    if (c == '(' || c == '[') ++depth;
    if (c == ')' || c == ']') --depth;
    if (c == ',' && depth <= 0) {
      parts.emplace_back();
    } else {
      parts.back() += c;
    }
  }
  std::erase(parts, "");
  return parts;
}

std::optional<double> parse_double(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

std::string without_controls(std::string_view text) {
  std::string plain(text);
  std::ranges::replace_if(plain, [](unsigned char c) { return c < ' ' || c == 0x7f; }, ' ');
  return plain;
}

std::string excerpt(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 60);
  while (length > 0 && length < text.size() && (static_cast<unsigned char>(text[length]) & 0xc0U) == 0x80)
    --length;
  const std::string shown = without_controls(text.substr(0, length));
  return length < text.size() ? shown + "..." : shown;
}

std::string percent(double share) {
  if (std::isnan(share)) return "-";
  return std::isinf(share) ? "failed"
         : share >= 9.995  ? fmt::format("{:.0f}%", 100 * share)
                           : fmt::format("{:.3g}%", 100 * share);
}

}  // namespace mflq
