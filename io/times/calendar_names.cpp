#include "io/times/calendar_names.h"

#include <array>

#include "io/text/words.h"

namespace mflq {
namespace {

/// Each of `names` has a blank before it.
bool begins_one_of(std::string_view word, std::string_view names) {
  return word.size() >= 3 && names.find(std::string(" ").append(lower_case(word))) != std::string_view::npos;
}

}  // namespace

std::optional<unsigned> month_named(std::string_view word) {
  constexpr std::array<std::string_view, 12> kMonths{
      " january januari j\u00e4nner janvier enero gennaio janeiro",
      " february februari f\u00e9vrier fevrier febrero febbraio fevereiro",
      " march m\u00e4rz mrz mars marzo mar\u00e7o maart mrt",
      " april avril abril aprile",
      " may mai mayo maggio maio mei",
      " june juni juin junio giugno junho",
      " july juli juillet julio luglio julho",
      " august ao\u00fbt aout agosto augustus",
      " september septembre septiembre settembre setembro",
      " october oktober octobre octubre ottobre outubro",
      " november novembre noviembre novembro",
      " december dezember d\u00e9cembre decembre diciembre dicembre dezembro"};
  std::optional<unsigned> found;
  for (unsigned month = 1; month <= kMonths.size(); ++month) {
    if (!begins_one_of(word, kMonths.at(month - 1))) continue;
    if (found) return std::nullopt;
    found = month;
  }
  return found;
}

bool is_weekday(std::string_view word) {
  return begins_one_of(word, " monday tuesday wednesday thursday friday saturday sunday");
}

}  // namespace mflq
