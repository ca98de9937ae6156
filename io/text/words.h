#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace mflq {

inline std::string_view trim(std::string_view text) {
  const auto is_blank = [](char c) { return c == ' ' || c == '\t'; };
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string lower_case(std::string_view text);
/// With typographic spaces, minus signs and quotes in their plain forms.
std::string without_typography(std::string_view text);
/// The parts between commas, except commas in brackets, as in "data(:,2),data(:,3)".
std::vector<std::string> split_list(std::string_view text);
/// The whole text as a double, with an optional plus sign; NaN and infinities included.
std::optional<double> parse_double(std::string_view text);
/// With a space for each control character, so that it cannot move a terminal's cursor.
std::string without_controls(std::string_view text);
/// Text from a user, shortened and stripped of control characters, to be quoted in a message.
std::string excerpt(std::string_view text);

/// A share as "1.23%"; "-" for NaN, and "failed" for infinity.
std::string percent(double share);

}  // namespace mflq
