#pragma once

#include <optional>
#include <string_view>

namespace mflq {

/// The month, from 1, that a word names in English, German, French, Spanish, Italian, Portuguese or Dutch.
/// Three letters or more of the name will do, if they fit only one month.
std::optional<unsigned> month_named(std::string_view word);

/// Whether a word is an English day of the week, or its first three letters or more.
bool is_weekday(std::string_view word);

}  // namespace mflq
