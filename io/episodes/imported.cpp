#include "io/episodes/imported.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <cmath>

#include "io/text/words.h"

namespace mflq {

Imported::Imported(LogFormat log_format, EpisodeStore empty_store)
    : format(std::move(log_format)), store(std::move(empty_store)), axis(format) {
  if (format.dt && (!std::isfinite(*format.dt) || *format.dt <= 0))
    throw InputError(fmt::format("--dt is {}, but it must be finite and positive.", *format.dt));
  if (format.dt && !format.time.empty())
    throw InputError("--dt and --time both give the time. Leave one of them out.");
  for (const std::string& word : format.missing) {
    const std::optional<double> number = parse_double(trim(word));
    if (!number) continue;
    // A log in single precision holds the nearest float.
    missing_numbers.push_back(*number);
    if (std::abs(*number) < std::numeric_limits<float>::max())
      missing_numbers.push_back(static_cast<float>(*number));
  }
}

void Imported::remark(const std::string& text) {
  // Thousands of files may each have something to say.
  constexpr std::size_t kMostRemarks = 12;
  if (remarks.size() < kMostRemarks && std::ranges::count(remarks, text) == 0) remarks.push_back(text);
}

}  // namespace mflq
