#include "io/times/durations.h"

#include <string>

#include "io/text/words.h"
#include "io/times/clock_times.h"

namespace mflq {
namespace {

/// One number, in any notation, and its unit.
std::optional<long double> number_with_unit(std::string_view text) {
  const std::size_t end = text.find_last_of("0123456789") + 1;
  std::string number(text.substr(0, end));
  std::ranges::replace(number, ',', '.');
  const std::optional<double> value = parse_double(number);
  const std::optional<TimeUnit> unit = value ? time_unit_named(text.substr(end)) : std::nullopt;
  return value && unit ? std::optional(exact_value(number, *value) * unit->seconds) : std::nullopt;
}

/// Days, then a clock time. A sign before named days is theirs alone, as Python writes it.
std::optional<long double> days_and_clock(TimeScanner scanner, long double sign) {
  TimeScanner after_days = scanner;
  const auto days = static_cast<long double>(after_days.digits().value_or(0)) * kSecondsInDay;
  const bool is_named =
      after_days.take_word("days") || after_days.take_word("day") || after_days.take_word("d");
  if (is_named) after_days.skip_all(", +");
  const bool has_days = is_named || after_days.take_any(".-");
  if (has_days) scanner = after_days;
  if (!is_named && std::ranges::count(scanner.rest(), ':') != 2) return std::nullopt;
  const std::optional<long double> clock = take_clock(scanner);
  if (!clock || !scanner.is_done()) return std::nullopt;
  return is_named ? sign * days + *clock : sign * ((has_days ? days : 0) + *clock);
}

/// Several numbers with units, from the largest unit down.
std::optional<long double> sum_of_parts(TimeScanner scanner) {
  const bool is_iso = scanner.take_any("Pp");
  bool has_clock_part = !is_iso;
  long double total = 0;
  long double last_unit = 2 * kSecondsInDay;
  int parts = 0;
  for (; !scanner.is_done(); ++parts) {
    has_clock_part = (is_iso && scanner.take_any("Tt")) || has_clock_part;
    const std::optional<long double> count = scanner.decimal();
    scanner.skip_all(" ");
    const std::string word =
        lower_case(is_iso ? scanner.rest().substr(0, 1) : TimeScanner(scanner).letters());
    // Before its T, ISO 8601's M is a month, which has no fixed length.
    const std::optional<TimeUnit> unit = time_unit_named(word == "m" && has_clock_part ? "min" : word);
    if (!count || !unit || unit->seconds >= last_unit) return std::nullopt;
    scanner.take_word(word);
    scanner.skip_all(", ");
    last_unit = unit->seconds;
    total += *count * last_unit;
  }
  // "5 m" alone could be metres.
  return parts >= (is_iso ? 1 : 2) ? std::optional(total) : std::nullopt;
}

}  // namespace

std::optional<long double> read_duration(std::string_view text) {
  if (const std::optional<long double> seconds = number_with_unit(text)) return seconds;
  TimeScanner scanner(text);
  const long double sign = scanner.take_any("-") ? -1 : 1;
  if (const std::optional<long double> seconds = days_and_clock(scanner, sign)) return seconds;
  const std::optional<long double> seconds = sum_of_parts(scanner);
  return seconds ? std::optional(sign * *seconds) : std::nullopt;
}

}  // namespace mflq
