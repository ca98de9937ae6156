#pragma once

#include <vector>

#include "io/workbooks/time_formats.h"
#include "io/workbooks/xml_part.h"

namespace mflq {

/// Longer text in a cell is cut off here.
constexpr std::size_t kLongestCell = 256;

/// What the sheets of an .xlsx file share.
struct Workbook {
  struct Sheet {
    std::string name;
    std::string part;  ///< empty for a chart, which has a tab but no cells
    bool is_hidden = false;
  };

  explicit Workbook(const ZipArchive& archive);

  std::vector<Sheet> sheets;
  std::vector<std::string> strings;
  std::vector<TimeFormat> time_formats;  ///< of each style
  bool counts_from_1904 = false;
  /// Its writer asks that formulas be calculated on opening, as libraries do that cannot calculate them.
  bool awaits_calculation = false;
};

}  // namespace mflq
