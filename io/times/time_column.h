#pragma once

#include <mflq/logs.h>

#include <functional>

#include "io/times/log_time.h"

namespace mflq {

/// Counts the rows that speak for a reading of a column and against it. A few must not overturn the rest, so
/// it carries if kOdds times as many speak for it.
template <int kOdds>
struct Votes {
  std::int64_t pro = 0;
  std::int64_t contra = 0;

  [[nodiscard]] bool carry() const { return pro > 0 && kOdds * contra <= pro; }
  /// Whether there is no need to see more rows.
  [[nodiscard]] bool are_lost() const { return contra > 2 + pro / kOdds; }
};

/// Decides what no single cell can tell about the times of an import: whether the day or the month comes
/// first in 05/03/2024, and whether 20240305 is a date or a number.
class TimeColumn {
 public:
  using Place = std::function<std::string()>;  ///< names the row, for a message

  explicit TimeColumn(DateOrder order);

  /// Takes the next row's time; `before` is the one before it in the same episode. Throws InputError if no
  /// one order fits all dates so far.
  void observe(const LogTime& time, const std::optional<LogTime>& before, const Place& place);
  /// For a log whose numbers are known not to be dates.
  void keep_numbers() { may_be_packed_ = false; }
  /// Whether `resolve` can be used. If not, more rows may settle it, and `finish` will.
  [[nodiscard]] bool is_settled() const;
  /// Decides what is still open. Throws InputError if the order of the dates is in doubt, and matters.
  void finish();

  [[nodiscard]] FirstPart order() const;
  /// A time that is no open date; nothing if it cannot be read as the rest of the column is.
  [[nodiscard]] std::optional<LogTime> resolve(const LogTime& time) const;
  /// What was decided, as sentences.
  [[nodiscard]] std::vector<std::string> remarks() const;

 private:
  void observe_date(const LogTime& time, const std::optional<LogTime>& before, const Place& place);
  [[nodiscard]] bool fits(FirstPart order) const { return !misfit_.at(order); }

  std::optional<FirstPart> given_;
  bool has_open_dates_ = false;
  bool is_finished_ = false;
  std::array<std::optional<std::string>, 3> misfit_;  // the first place where each order fails
  std::array<double, 3> days_spanned_{};              // the sum of the steps in each order
  std::optional<std::string> steps_differ_;           // the first place, between day first and month first
  std::optional<std::string> first_place_;
  bool may_be_packed_ = true;
  Votes<20> packed_;
};

}  // namespace mflq
