#include "io/tables/row_shape.h"

#include <algorithm>
#include <map>

#include "io/tables/cells.h"
#include "io/tables/fields.h"
#include "io/text/words.h"

namespace mflq {
namespace {

/// The key with the largest count, and of equal ones the last.
template <class Key>
Key commonest(const std::map<Key, std::size_t>& counts) {
  auto best = counts.begin();
  for (auto at = counts.begin(); at != counts.end(); ++at) {
    if (at->second >= best->second) best = at;
  }
  return best->first;
}

}  // namespace

bool RowShape::fits(std::string_view line) const {
  std::vector<std::string_view> fields;
  if (comment_text(line)) return false;
  split_fields(line, separator, fields);
  bool has_value = false;
  for (std::size_t i = 0; i < std::min(fields.size(), is_value.size()); ++i) {
    if (!is_value[i] || is_missing_word(fields[i])) continue;
    if (!mflq::is_value(fields[i])) return false;
    has_value = true;
  }
  return has_value;
}

bool holds_values(std::string_view line, char separator) {
  std::vector<std::string_view> fields;
  if (comment_text(line)) return false;
  split_fields(line, separator, fields);
  // Decimal commas cut a row between blanks into pieces of which some are numbers.
  const auto is_two_numbers = [](std::string_view field) {
    const std::size_t blank = field.find_first_of(" \t");
    return blank != std::string_view::npos && parse_double(field.substr(0, blank)) &&
           parse_double(trim(field.substr(blank)));
  };
  if (separator == ',' && std::ranges::any_of(fields, is_two_numbers)) return false;
  const auto values = std::ranges::count_if(fields, is_value);
  return values >= 2 && (separator != ' ' || 2 * values >= std::ssize(fields));
}

std::optional<RowShape> find_row_shape(std::span<const HeldLine> lines, std::string_view separators) {
  constexpr std::size_t kLinesThatCount = 300;
  lines = lines.last(std::min(lines.size(), kLinesThatCount));
  // A line counts for the first separator under which it holds values.
  std::map<char, std::size_t> votes;
  for (const HeldLine& line : lines) {
    const auto* found =
        std::ranges::find_if(separators, [&](char separator) { return holds_values(line.text, separator); });
    if (found != separators.end()) ++votes[*found];
  }
  if (votes.empty()) return std::nullopt;
  RowShape shape;
  shape.separator = commonest(votes);

  std::map<std::size_t, std::size_t> widths;
  std::map<std::size_t, std::size_t> filled_widths;
  std::vector<std::size_t> values;
  std::vector<std::string_view> fields;
  for (const HeldLine& line : lines) {
    if (!holds_values(line.text, shape.separator)) continue;
    split_fields(line.text, shape.separator, fields);
    ++shape.rows;
    ++widths[fields.size()];
    shape.widest = std::max(shape.widest, fields.size());
    while (fields.back().empty()) fields.pop_back();
    ++filled_widths[fields.size()];
    values.resize(shape.widest);
    for (std::size_t i = 0; i < fields.size(); ++i) values[i] += is_value(fields[i]) ? 1 : 0;
  }
  shape.width = commonest(widths);
  shape.filled = commonest(filled_widths);
  for (const std::size_t count : values) shape.is_value.push_back(2 * count > shape.rows);
  return shape;
}

}  // namespace mflq
