#pragma once

#include <map>

#include "io/episodes/bad_rows.h"
#include "io/episodes/log_rows.h"

namespace mflq {

/// Keeps count of one log's rows and flaws, and judges whether the rest of it can be trusted.
class LogFlaws {
 public:
  LogFlaws(const LogLayout& layout, bool strict)
      : name_(layout.name), line_prefix_(layout.line_prefix), strict_(strict) {}

  void count_rows(std::int64_t count = 1) { rows_ += count; }
  /// Counts a flaw, or throws InputError if the format is strict. `detail` is its subject, such as "column
  /// 3". `share` is the part of the row that it spoils, which is less than 1 if the row has several agents.
  void report(Flaw flaw, std::int64_t line, std::string_view detail = "this row", double share = 1);
  [[nodiscard]] std::string place(std::int64_t line) const;
  [[noreturn]] void fail(std::int64_t line, std::string_view complaint) const;

  /// Throws InputError if the log is empty, or too bad to trust what is left.
  void require_sound(bool has_samples, std::int64_t restarts) const;
  [[nodiscard]] const BadRows& bad_rows() const { return bad_rows_; }

 private:
  struct Tally {
    std::string first_complaint;
    std::int64_t last_line = 0;
    double spoiled_rows = 0;
  };

  void require_rare(Flaw flaw, double most_share, std::string_view remedy) const;
  void require_mostly_good(bool has_samples) const;

  std::string name_;
  std::string line_prefix_;
  bool strict_;
  std::int64_t rows_ = 0;
  BadRows bad_rows_;
  std::map<Flaw, Tally> tallies_;
};

}  // namespace mflq
