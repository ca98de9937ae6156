#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "engine/support/warnings.h"

namespace mflq {

enum class Flaw : std::uint8_t {
  missing_value,
  unreadable_cell,
  no_time,
  no_episode,
  wrong_length,
  text_line,
  repeated_header,
  repeated_row,
  repeated_time,
  out_of_order,
};

/// Counts the flawed rows of one or more logs, and remembers where the first few of each kind are.
class BadRows {
 public:
  /// Whether `add` still has a use for a place.
  [[nodiscard]] bool wants_place(Flaw flaw) const { return count(flaw) < kPlaces; }
  void add(Flaw flaw, std::string place);
  void absorb(const BadRows& other);

  [[nodiscard]] std::int64_t count(Flaw flaw) const {
    return kinds_.at(static_cast<std::size_t>(flaw)).count;
  }
  /// "3 rows without a readable time were skipped (log.csv:7, ...)" for each kind that there is.
  [[nodiscard]] std::vector<std::string> descriptions() const;
  /// The one warning, or none.
  [[nodiscard]] Warnings warnings() const;

  /// What is wrong with such a row, to follow its place in an error.
  static std::string_view complaint(Flaw flaw);

 private:
  static constexpr std::int64_t kPlaces = 3;
  struct Kind {
    std::int64_t count = 0;
    std::vector<std::string> places;
  };
  std::array<Kind, static_cast<std::size_t>(Flaw::out_of_order) + 1> kinds_;
};

}  // namespace mflq
