#include "io/workbooks/time_formats.h"

#include <fmt/format.h>

#include <cmath>

#include "io/text/words.h"
#include "io/times/dates.h"

namespace mflq {

TimeFormat built_in_time_format(std::size_t id) {
  const auto is_within = [id](std::size_t first, std::size_t last) { return id >= first && id <= last; };
  // 27 to 36 and 50 to 58 are East Asian, and 71 to 81 are Thai. Some are dates in one language and clock
  // times in another, and `time_text` tells those by their value.
  if (id == 46 || id == 79) return TimeFormat::elapsed;
  if (is_within(18, 21) || is_within(32, 35) || is_within(45, 47) || is_within(52, 56) || is_within(75, 80))
    return TimeFormat::clock;
  return is_within(14, 22) || is_within(27, 36) || is_within(50, 58) || is_within(71, 81) ? TimeFormat::date
                                                                                          : TimeFormat::none;
}

TimeFormat time_format_of(std::string_view code) {
  // Quoted text, escaped characters and colours do not count.
  std::string letters;
  for (std::size_t at = 0; at < code.size(); ++at) {
    const char c = code[at];
    if (c == '\\' || c == '_' || c == '*') {
      ++at;
    } else if (c == '"' || c == '[') {
      const std::size_t end = std::min(code.find(c == '"' ? '"' : ']', at + 1), code.size());
      const std::string inside = lower_case(code.substr(at + 1, end - at - 1));
      if (c == '[' && !inside.empty() && inside.find_first_not_of("hms") == std::string::npos)
        return TimeFormat::elapsed;
      at = end;
    } else {
      letters += c;
    }
  }
  letters = lower_case(letters);
  if (letters.find_first_of("dy") != std::string::npos || letters.find("mmm") != std::string::npos)
    return TimeFormat::date;
  return letters.find_first_of("hs") != std::string::npos || letters == "mm" ? TimeFormat::clock
                                                                             : TimeFormat::none;
}

std::string time_text(double days, TimeFormat format, bool counts_from_1904) {
  // No stopwatch runs for so many days, so this is a date that shows only its time of day.
  constexpr double kEarliestDate = 10'000;
  // A date's double resolves just under a microsecond.
  const std::int64_t micros = std::llround(std::abs(days) * 86'400e5) * 10;
  if (days >= 0 && (format == TimeFormat::date || days >= kEarliestDate)) {
    const double days_to_1970 = counts_from_1904 ? 24'107 : 25'569;
    return date_text(static_cast<long double>(micros) / 1e6L - days_to_1970 * kSecondsInDay);
  }
  return fmt::format("{}{}:{:02}:{:02}.{:06}",
                     days < 0                        ? "-"
                     : format == TimeFormat::elapsed ? "0 days "
                                                     : "",
                     micros / 3'600'000'000, micros / 60'000'000 % 60, micros / 1'000'000 % 60,
                     micros % 1'000'000);
}

}  // namespace mflq
