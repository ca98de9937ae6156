#pragma once

#include <deque>
#include <vector>

#include "io/tables/row_source.h"
#include "io/tables/xml_part.h"

namespace mflq {

/// What the sheets of an .xlsx file share.
struct Workbook {
  struct Sheet {
    std::string name;
    std::string part;
  };

  explicit Workbook(const ZipArchive& archive);

  std::vector<Sheet> sheets;
  std::vector<std::string> strings;
  std::vector<bool> is_time_style;  ///< for each style, whether it shows days as a date or a clock time
};

/// Streams the rows of a sheet as lines, with tabs between the cells. Refers to its arguments.
class SheetRows {
 public:
  SheetRows(const ZipArchive& archive, const Workbook& workbook, const Workbook::Sheet& sheet,
            std::function<void(double bytes)> on_progress = {});

  /// Rows without any value are left out.
  std::optional<TableLine> next();

 private:
  void start(std::string_view element, const XmlEvents::Attributes& attribute);
  void end(std::string_view element);
  [[nodiscard]] std::string cell_text() const;

  const Workbook& workbook_;
  std::string name_;
  std::function<void(double)> on_progress_;
  std::deque<std::pair<std::int64_t, std::string>> ready_;
  std::string current_;
  std::string row_;
  std::int64_t row_number_ = 0;
  std::size_t tabs_ = 0;
  std::size_t next_column_ = 0;
  std::string type_;
  std::string value_;
  bool is_time_ = false;
  bool in_value_ = false;
  bool in_phonetics_ = false;
  XmlPart part_;
};

}  // namespace mflq
