#pragma once

#include <vector>

#include "io/tables/row_source.h"

namespace mflq {

/// Makes a LabVIEW measurement file (.lvm) look like a plain table, and passes any other text on unchanged.
///
/// Such a file has lines of settings before its samples, and perhaps again before each further segment. If it
/// was saved without times, its column X_Value is empty, and the settings X0 and Delta_X give them.
class LabviewRows {
 public:
  /// With `needs_times`, an empty X_Value is filled in. Refers to the source.
  LabviewRows(const RowSource& source, bool needs_times) : source_(source), needs_times_(needs_times) {}

  /// Throws InputError if the channels have no times, and different ones in the settings.
  std::optional<TableLine> next();
  [[nodiscard]] bool has_filled_times() const { return has_filled_times_; }

 private:
  /// Takes note of a line, and returns whether it is one of settings.
  bool take_setting(std::string_view line);
  [[nodiscard]] std::vector<double> channel_values(std::string_view line) const;
  TableLine with_time(TableLine line);

  const RowSource& source_;
  bool needs_times_;
  bool is_first_ = true;
  char separator_ = 0;  // none unless it is a LabVIEW file
  bool in_settings_ = false;
  bool ends_with_block_ = false;
  std::string header_;
  std::vector<double> starts_;  // of each channel, as is the next
  std::vector<double> steps_;
  std::int64_t samples_ = 0;  // since X0
  bool has_filled_times_ = false;
  std::string filled_;
};

}  // namespace mflq
