#include "io/episodes/log_flaws.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <cmath>
#include <utility>

namespace mflq {
namespace {

// So few flawed rows never refuse a log by their share.
constexpr std::int64_t kAlwaysRare = 2;

}  // namespace

std::string LogFlaws::place(std::int64_t line) const { return fmt::format("{}{}", line_prefix_, line); }

void LogFlaws::fail(std::int64_t line, std::string_view complaint) const {
  throw InputError(fmt::format("{}: {}", place(line), complaint));
}

void LogFlaws::report(Flaw flaw, std::int64_t line, std::string_view detail, double share) {
  if (strict_)
    fail(line, fmt::format("{} {}. Mend the row, or leave out --strict to go on without it.", detail,
                           BadRows::complaint(flaw)));
  const auto [entry, is_first] = tallies_.try_emplace(flaw);
  Tally& tally = entry->second;
  if (is_first)
    tally.first_complaint = fmt::format("{}: {} {}", place(line), detail, BadRows::complaint(flaw));
  tally.spoiled_rows += share;
  if (std::exchange(tally.last_line, line) != line || is_first)
    bad_rows_.add(flaw, bad_rows_.wants_place(flaw) ? place(line) : "");
}

void LogFlaws::require_rare(Flaw flaw, double most_share, std::string_view remedy) const {
  const std::int64_t count = bad_rows_.count(flaw);
  if (count <= kAlwaysRare || static_cast<double>(count) <= most_share * static_cast<double>(rows_)) return;
  throw InputError(fmt::format("{}, as do {} of the {} rows. {}", tallies_.at(flaw).first_complaint, count,
                               rows_, remedy));
}

void LogFlaws::require_mostly_good(bool has_samples) const {
  double bad = 0;
  std::optional<Flaw> worst;
  for (const auto& [flaw, tally] : tallies_) {
    if (flaw == Flaw::repeated_row || flaw == Flaw::repeated_header) continue;
    bad += tally.spoiled_rows;
    if (!worst || tally.spoiled_rows > tallies_.at(*worst).spoiled_rows) worst = flaw;
  }
  if (has_samples && 2 * bad <= static_cast<double>(rows_)) return;
  throw InputError(
      fmt::format("{}, and most of the log is like that: {} of its {} rows are bad. {}",
                  worst ? tallies_.at(*worst).first_complaint : name_ + " has no values",
                  worst ? std::min<std::int64_t>(std::llround(bad), rows_) : rows_, rows_,
                  worst == Flaw::no_time
                      ? "Name the time with --time, or give the step with --dt. Times may be numbers, dates "
                        "with a year, HH:MM:SS or durations; check --date-order if they are dates."
                      : "Check that --states and --inputs name the right columns."));
}

void LogFlaws::require_sound(bool has_samples, std::int64_t restarts) const {
  if (rows_ == 0) throw InputError(fmt::format("{} has no samples. Check that it is the right file.", name_));
  require_rare(Flaw::repeated_time, 0.1,
               "Name the column that tells episodes apart with --episode or, if the clock is too coarse, "
               "give the step with --dt.");
  require_mostly_good(has_samples);
  require_rare(
      Flaw::unreadable_cell, 0.05,
      "Check that it is the right column, or name the word that stands for a missing value with --missing.");
  if (const std::int64_t backwards = restarts + bad_rows_.count(Flaw::out_of_order);
      backwards > kAlwaysRare && 4 * backwards > rows_) {
    throw InputError(
        fmt::format("{}: the time runs backwards in {} of {} rows. Sort the rows, or name the right columns "
                    "with --time and --episode.",
                    name_, backwards, rows_));
  }
}

}  // namespace mflq
