#pragma once

#include <set>

#include "io/workbooks/workbook.h"

namespace mflq {

/// Rows and columns count from 1.
struct CellPlace {
  std::int64_t row = 0;
  std::size_t column = 0;
};

/// A cell as the sheet stores it.
struct StoredCell {
  CellPlace place;
  std::string type;  ///< empty or "n" for a number
  std::string value;
  std::size_t style = 0;
  bool has_formula = false;
};

struct MergedRange {
  CellPlace first;
  CellPlace last;
};

/// What a reader must know before the first row, but can learn only from the whole sheet.
struct SheetSurvey {
  std::vector<MergedRange> merged;           ///< in the order of their first rows
  std::set<std::size_t> calculated_columns;  ///< where some formula has a value other than 0
};

/// Streams the cells of a sheet.
class SheetParser {
 public:
  struct Events {
    std::function<void(const StoredCell&)> cell;
    std::function<void()> row_end = {};
    std::function<void(const MergedRange&)> merged = {};
  };

  SheetParser(const ZipArchive& archive, const Workbook::Sheet& sheet, Events events);

  [[nodiscard]] XmlPart& part() { return part_; }

 private:
  void start(std::string_view element, const XmlEvents::Attributes& attribute);
  void end(std::string_view element);

  Events events_;
  StoredCell cell_;
  bool in_value_ = false;
  bool in_phonetics_ = false;
  XmlPart part_;
};

/// `poll` is called often, and may throw to stop it.
SheetSurvey survey_sheet(const ZipArchive& archive, const Workbook::Sheet& sheet,
                         const std::function<void()>& poll);

}  // namespace mflq
