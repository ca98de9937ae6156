#include "io/times/clock_times.h"

#include "io/text/words.h"

namespace mflq {
namespace {

struct ClockFace {
  std::uint64_t hours = 0;
  std::uint64_t minutes = 0;
  long double seconds = 0;
};

/// Applies an AM or PM that follows. A minute has 61 seconds when a leap second is added.
std::optional<long double> finish_clock(TimeScanner& scanner, ClockFace face) {
  const bool afternoon = scanner.take_word("pm") || scanner.take_word("p.m.");
  if (afternoon || scanner.take_word("am") || scanner.take_word("a.m.")) {
    if (face.hours > 12) return std::nullopt;
    face.hours = face.hours % 12 + (afternoon ? 12 : 0);
  }
  if (face.minutes >= 60 || face.seconds >= 61) return std::nullopt;
  return 3600 * static_cast<long double>(face.hours) + 60 * static_cast<long double>(face.minutes) +
         face.seconds;
}

/// With `mark` between the parts. Only colons are safe without the seconds.
std::optional<long double> take_marked_clock(TimeScanner& scanner, std::string_view mark) {
  TimeScanner ahead = scanner;
  const auto hours = ahead.digits();
  const auto minutes =
      hours && ahead.take_any(mark) && ahead.digits_ahead() <= 2 ? ahead.digits() : std::nullopt;
  if (!hours || !minutes) return std::nullopt;
  const bool has_seconds = ahead.take_any(mark);
  const std::optional<long double> seconds = has_seconds ? ahead.decimal() : 0;
  if (!seconds || (!has_seconds && mark != ":")) return std::nullopt;
  const std::optional<long double> clock = finish_clock(ahead, {*hours, *minutes, *seconds});
  if (clock) scanner = ahead;
  return clock;
}

std::optional<long double> take_bare_clock(TimeScanner& scanner) {
  const std::size_t count = scanner.digits_ahead();
  if (count != 1 && count != 2 && count != 4 && count != 6) return std::nullopt;
  ClockFace face{scanner.digits(std::min<std::size_t>(count, 2)).value_or(0), scanner.digits(2).value_or(0)};
  if (count == 6) face.seconds = scanner.decimal().value_or(0);
  return finish_clock(scanner, face);
}

/// In hours. CST and BST are different zones in different countries, but only differences of times matter,
/// and those stay right when a zone changes to its summer time.
std::optional<double> zone_named(std::string_view name) {
  constexpr std::array<std::pair<std::string_view, double>, 26> kZones{
      {{"z", 0},    {"utc", 0},  {"gmt", 0},   {"wet", 0},   {"west", 1}, {"bst", 1},  {"cet", 1},
       {"cest", 2}, {"mez", 1},  {"mesz", 2},  {"eet", 2},   {"eest", 3}, {"msk", 3},  {"jst", 9},
       {"kst", 9},  {"est", -5}, {"edt", -4},  {"cst", -6},  {"cdt", -5}, {"mst", -7}, {"mdt", -6},
       {"pst", -8}, {"pdt", -7}, {"aest", 10}, {"aedt", 11}, {"hkt", 8}}};
  const auto* zone = std::ranges::find(kZones, lower_case(name), &std::pair<std::string_view, double>::first);
  return zone != kZones.end() ? std::optional(zone->second) : std::nullopt;
}

std::optional<long double> take_zone_name(TimeScanner& scanner) {
  TimeScanner ahead = scanner;
  ahead.skip_all(" ");
  const std::string_view name = ahead.letters();
  const std::optional<double> hours = name.empty() ? std::nullopt : zone_named(name);
  if (!hours) return std::nullopt;
  scanner = ahead;
  return 3600 * *hours;
}

std::optional<long double> take_zone_offset(TimeScanner& scanner) {
  TimeScanner ahead = scanner;
  const bool is_east = ahead.take_word("+");
  if (!is_east && !ahead.take_word("-")) return std::nullopt;
  const auto hours = ahead.digits(std::min<std::size_t>(ahead.digits_ahead(), 2));
  if (!hours || *hours > 14) return std::nullopt;
  ahead.take_any(":");
  const auto seconds = static_cast<long double>(3600 * *hours + 60 * ahead.digits(2).value_or(0));
  scanner = ahead;
  return is_east ? seconds : -seconds;
}

}  // namespace

std::optional<long double> take_clock(TimeScanner& scanner) { return take_marked_clock(scanner, ":"); }

std::optional<long double> take_clock_after_date(TimeScanner& scanner) {
  std::optional<long double> clock;
  for (const std::string_view mark : {":", ".", "-", "_"}) {
    if (!clock) clock = take_marked_clock(scanner, mark);
  }
  // Some loggers put a third colon before the milliseconds.
  if (clock && scanner.rest().size() == 4 && scanner.take_any(":"))
    *clock += static_cast<long double>(scanner.digits(3).value_or(0)) / 1000;
  if (!clock) clock = take_bare_clock(scanner);
  return clock <= kSecondsInDay + 1 ? clock : std::nullopt;
}

std::optional<long double> take_zone(TimeScanner& scanner) {
  const std::optional<long double> named = take_zone_name(scanner);
  const std::optional<long double> offset = take_zone_offset(scanner);
  if (!offset) return named;
  take_zone_name(scanner);  // as in "+0100 CET"
  // JavaScript adds the zone's full name.
  if (trim(scanner.rest()).starts_with('(') && scanner.rest().ends_with(')')) scanner = TimeScanner("");
  return offset;
}

std::optional<LogTime> read_lone_clock(std::string_view text) {
  TimeScanner scanner(text);
  const std::optional<long double> clock = take_clock(scanner);
  const bool has_two_parts = std::ranges::count(text, ':') == 1 && text.back() >= '0' && text.back() <= '9';
  if (clock && scanner.is_done() && !has_two_parts)
    return LogTime{*clock, LogTime::Kind::clock, false, kSecondsInDay};
  if (!clock || !has_two_parts || scanner.is_done()) return std::nullopt;
  const long double seconds = *clock / 60 + scanner.fraction();
  return scanner.is_done() ? std::optional(LogTime{seconds, LogTime::Kind::clock, false, 3600})
                           : std::nullopt;
}

}  // namespace mflq
