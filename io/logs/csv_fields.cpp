#include "io/logs/csv_fields.h"

#include <algorithm>

#include "io/text/words.h"

namespace mflq {
namespace {

constexpr auto kNowhere = std::string_view::npos;

/// Whether the digits before the decimal mark are like 1,234,567, with this mark between the thousands.
bool is_grouped(std::string_view whole, char mark) {
  if (whole.starts_with('-') || whole.starts_with('+')) whole.remove_prefix(1);
  if (whole.size() < 5 || whole.size() % 4 == 0 || whole.front() == '0') return false;
  for (std::size_t i = 0; i < whole.size(); ++i) {
    const bool mark_belongs = (whole.size() - i) % 4 == 0;
    if (mark_belongs ? whole[i] != mark : whole[i] < '0' || whole[i] > '9') return false;
  }
  return true;
}

}  // namespace

bool split_fields(std::string_view row, char separator, std::vector<std::string_view>& fields) {
  fields.clear();
  const auto is_padding = [separator](char c) { return c == ' ' || (c == '\t' && separator != '\t'); };
  for (std::size_t at = 0; at < row.size();) {
    while (at < row.size() && is_padding(row[at])) ++at;
    std::size_t end = at;
    if (at < row.size() && row[at] == '"') {
      do {
        end = row.find('"', end + 1);
        if (end == kNowhere) return false;
        ++end;
      } while (end < row.size() && row[end] == '"');
    }
    end = std::min(separator == ' ' ? row.find_first_of(" \t", end) : row.find(separator, end), row.size());
    std::string_view field = trim(row.substr(at, end - at));
    if (field.size() >= 2 && (field.front() == '"' || field.front() == '\'') &&
        field.back() == field.front()) {
      field = trim(field.substr(1, field.size() - 2));
    }
    fields.push_back(field);
    at = end + 1;
  }
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
  return true;
}

std::optional<double> NumberReader::read(std::string_view text) {
  const std::optional<double> plain = parse_double(text);
  if (!plain) return read_with_comma(text);
  if (mark_ == DecimalMark::point || text.find('.') == kNowhere) return plain;
  if (mark() == DecimalMark::comma) return std::nullopt;
  mark_ = DecimalMark::point;
  return plain;
}

std::optional<double> NumberReader::read_with_comma(std::string_view text) {
  const std::size_t comma = text.rfind(',');
  if (comma == kNowhere) return std::nullopt;
  const std::size_t point = text.rfind('.');
  const bool commas_group = point != kNowhere ? point > comma : mark_ == DecimalMark::point;
  const DecimalMark used = commas_group ? DecimalMark::point : DecimalMark::comma;
  if (mark() != DecimalMark::detect && mark() != used) return std::nullopt;
  if (commas_group ? !is_grouped(text.substr(0, point), ',')
                   : point != kNowhere && !is_grouped(text.substr(0, comma), '.'))
    return std::nullopt;

  plain_ = text;
  std::erase(plain_, commas_group ? ',' : '.');
  std::replace(plain_.begin(), plain_.end(), ',', '.');
  const std::optional<double> value = parse_double(plain_);
  if (value && !commas_group && is_grouped(text, ',')) {
    doubtful_comma_ = true;
  } else if (value) {
    mark_ = used;
  }
  return value;
}

}  // namespace mflq
