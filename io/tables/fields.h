#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace mflq {

/// Splits a row at `separator`, or at runs of blanks if that is a space; there, a date stays with its clock
/// time and a number with its unit of time. Fields lose their outer blanks and quotes. False if a quote is
/// still open, so that the row goes on in the next line.
bool split_fields(std::string_view row, char separator, std::vector<std::string_view>& fields);

/// The same for names, where a unit in brackets stays with its name. With `wide_gaps`, a single blank is part
/// of a name.
std::vector<std::string> split_names(std::string_view row, char separator, bool wide_gaps = false);

/// The text after a comment's mark, if the line is a comment. A spreadsheet's error, such as #N/A, is none.
std::optional<std::string_view> comment_text(std::string_view line);

/// Without what a serial monitor puts before each line: "14:59:50.123 -> ".
std::string_view without_monitor_prefix(std::string_view line);

}  // namespace mflq
