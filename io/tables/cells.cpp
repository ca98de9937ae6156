#include "io/tables/cells.h"

#include <algorithm>

#include "io/tables/row_source.h"
#include "io/text/words.h"
#include "io/times/log_time.h"

namespace mflq {
namespace {

constexpr auto kNone = std::string_view::npos;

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

/// Whether the text, in any case, is one of these words, each of which has a blank on both sides.
bool is_among(std::string_view text, std::string_view words) {
  return text.find(' ') == kNone &&
         words.find(std::string(" ").append(lower_case(text)).append(" ")) != kNone;
}

}  // namespace

bool is_missing_word(std::string_view text) {
  constexpr std::string_view kWords =
      " nan -nan na n/a <na> nat null none nil missing err error ovf inf -inf +inf - -- --- ? . "
      "1.#ind -1.#ind 1.#qnan -1.#qnan 1.#inf -1.#inf -nan(ind) #n/a #na #nv #n/d #n/b ";
  if (text.empty() || is_among(text, kWords) || text.starts_with("Err:")) return true;
  // #DIV/0!, #NAME? and their translations, and the #### of a narrow column.
  return text.size() > 2 && text.front() == '#' &&
         (text.back() == '!' || text.back() == '?' || text.find_first_not_of('#') == kNone) &&
         std::ranges::none_of(text, [](char c) { return c == ' ' || (c >= 'a' && c <= 'z'); });
}

bool is_value(std::string_view text) {
  if (text == kUncalculated) return true;
  return !is_missing_word(text) && (NumberReader(DecimalMark::detect).read(text) || read_time(text));
}

bool could_be_thousands(std::string_view first, std::string_view second) {
  return parse_double(second) &&
         is_grouped(std::string(first).append(",").append(second.substr(0, second.find('.'))), ',');
}

bool is_number_in_other_notation(std::string_view text) {
  if (NumberReader(DecimalMark::comma).read(text) || NumberReader(DecimalMark::point).read(text)) return true;
  return is_grouped(text, '.') || is_grouped(text.substr(0, text.find('.')), '_');
}

DecimalMark certain_mark_in(std::string_view text) {
  NumberReader reader(DecimalMark::detect);
  return reader.read(text) && !reader.is_ambiguous() && !is_grouped(text, '.') ? reader.mark()
                                                                               : DecimalMark::detect;
}

std::optional<double> NumberReader::read_unusual(std::string_view text) {
  if (text.empty()) return std::nullopt;
  if (text.front() > '9') {
    if (is_among(text, " true on high yes ")) return 1;
    return is_among(text, " false off low no ") ? std::optional(0.0) : std::nullopt;
  }
  std::string usual(text);
  // Fortran's exponent, and thousands marked by something that cannot be a decimal mark.
  if (const std::size_t exponent = usual.find_first_of("dD"); exponent != kNone) usual[exponent] = 'e';
  for (const char mark : {' ', '\''}) {
    if (is_grouped(text.substr(0, text.find_first_of(".,")), mark)) std::erase(usual, mark);
  }
  return usual != text ? read(usual) : read_with_comma(text);
}

std::optional<double> NumberReader::read(std::string_view text) {
  const std::optional<double> plain = parse_double(text);
  if (!plain) return read_unusual(text);
  if (mark_ == DecimalMark::point || text.find('.') == kNone) return plain;
  if (mark() == DecimalMark::comma) return std::nullopt;
  mark_ = DecimalMark::point;
  return plain;
}

std::optional<double> NumberReader::read_with_comma(std::string_view text) {
  const std::size_t comma = text.rfind(',');
  if (comma == kNone) return std::nullopt;
  const std::size_t point = text.rfind('.');
  const bool commas_group = point != kNone ? point > comma : mark_ == DecimalMark::point;
  const DecimalMark used = commas_group ? DecimalMark::point : DecimalMark::comma;
  if (mark() != DecimalMark::detect && mark() != used) return std::nullopt;
  if (commas_group ? !is_grouped(text.substr(0, point), ',')
                   : point != kNone && !is_grouped(text.substr(0, comma), '.'))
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
