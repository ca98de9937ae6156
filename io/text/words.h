#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace mflq {

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);
/// The parts between commas, except commas in brackets, as in "data(:,2),data(:,3)".
std::vector<std::string> split_list(std::string_view text);
/// The whole text as a double, with an optional plus sign; NaN and infinities included.
std::optional<double> parse_double(std::string_view text);
/// Text from a user, shortened and stripped of control characters, to be quoted in a message.
std::string excerpt(std::string_view text);

}  // namespace mflq
