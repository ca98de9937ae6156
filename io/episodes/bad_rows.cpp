#include "io/episodes/bad_rows.h"

#include <fmt/format.h>

#include "engine/support/lists.h"

namespace mflq {
namespace {

struct Wording {
  std::string_view rows;
  std::string_view outcome;
  std::string_view complaint;
};

constexpr std::array<Wording, 10> kWordings{
    {{"with a missing value", "kept without it", "has a missing value"},
     {"with a cell that is not a number", "kept without it", "is not a number"},
     {"without a readable time", "skipped", "has no readable time"},
     {"without an episode", "skipped", "has no episode"},
     {"cut off or of the wrong length", "skipped", "has the wrong number of fields"},
     {"of text", "skipped", "is text among the samples"},
     {"repeating the header", "skipped", "repeats the header"},
     {"repeating the row before", "skipped", "repeats the row before"},
     {"repeating the time before with other values", "which count as missing", "repeats the time before"},
     {"whose time runs backwards", "beginning a new episode", "has a time that runs backwards"}}};

}  // namespace

void BadRows::add(Flaw flaw, std::string place) {
  Kind& kind = kinds_.at(static_cast<std::size_t>(flaw));
  if (kind.count++ < kPlaces) kind.places.push_back(std::move(place));
}

void BadRows::absorb(const BadRows& other) {
  for (std::size_t i = 0; i < kinds_.size(); ++i) {
    Kind& kind = kinds_.at(i);
    kind.count += other.kinds_.at(i).count;
    for (const std::string& place : other.kinds_.at(i).places) {
      if (std::ssize(kind.places) < kPlaces) kind.places.push_back(place);
    }
  }
}

std::vector<std::string> BadRows::descriptions() const {
  std::vector<std::string> all;
  for (std::size_t i = 0; i < kinds_.size(); ++i) {
    const Kind& kind = kinds_.at(i);
    if (kind.count == 0) continue;
    all.push_back(fmt::format("{} {} {}, {} ({}{})", kind.count, kind.count == 1 ? "row" : "rows",
                              kWordings.at(i).rows, kWordings.at(i).outcome, join(kind.places),
                              kind.count > kPlaces ? ", ..." : ""));
  }
  return all;
}

Warnings BadRows::warnings() const {
  const std::vector<std::string> parts = descriptions();
  if (parts.empty()) return {};
  return {{"bad_rows",
           fmt::format(
               "The log has {}. Check that this is all that is wrong with it; --strict refuses such rows.",
               join(parts, "; "))}};
}

std::string_view BadRows::complaint(Flaw flaw) {
  return kWordings.at(static_cast<std::size_t>(flaw)).complaint;
}

}  // namespace mflq
