#include "io/workbooks/sheet_parser.h"

#include <algorithm>

namespace mflq {
namespace {

constexpr std::uint64_t kSheetPart = std::uint64_t{2048} << 20;

/// Of a name such as "AB12"; zeros for what it lacks.
CellPlace place_of(std::string_view name) {
  CellPlace place;
  for (int letters = 0; letters < 3 && !name.empty() && name.front() >= 'A' && name.front() <= 'Z';
       ++letters) {
    place.column = 26 * place.column + (name.front() - 'A' + 1);
    name.remove_prefix(1);
  }
  place.row = static_cast<std::int64_t>(index_in(name).value_or(0));
  return place;
}

}  // namespace

SheetParser::SheetParser(const ZipArchive& archive, const Workbook::Sheet& sheet, Events events)
    : events_(std::move(events)),
      part_(archive, sheet.part, kSheetPart,
            {[this](std::string_view element, const XmlEvents::Attributes& attribute) {
               start(element, attribute);
             },
             [this](std::string_view element) { end(element); },
             [this](std::string_view text) {
               if (in_value_ && cell_.value.size() < kLongestCell) cell_.value += text;
             }}) {}

void SheetParser::start(std::string_view element, const XmlEvents::Attributes& attribute) {
  if (element == "row") {
    cell_.place = {static_cast<std::int64_t>(index_in(attribute("r")).value_or(cell_.place.row + 1)), 0};
  } else if (element == "c") {
    cell_.place.column = std::max(place_of(attribute("r")).column, cell_.place.column + 1);
    cell_.style = index_in(attribute("s")).value_or(0);
    cell_.type = attribute("t");
    cell_.value.clear();
    cell_.has_formula = false;
  } else if (element == "mergeCell" && events_.merged) {
    const std::string_view range = attribute("ref");
    events_.merged({place_of(range), place_of(range.substr(range.find(':') + 1))});
  }
  cell_.has_formula = cell_.has_formula || element == "f";
  in_phonetics_ = in_phonetics_ || element == "rPh";
  in_value_ = element == "v" || (element == "t" && !in_phonetics_);
}

void SheetParser::end(std::string_view element) {
  in_value_ = false;
  if (element == "rPh") in_phonetics_ = false;
  if (element == "c" && cell_.place.column > 0) events_.cell(cell_);
  if (element == "row" && events_.row_end) events_.row_end();
}

SheetSurvey survey_sheet(const ZipArchive& archive, const Workbook::Sheet& sheet,
                         const std::function<void()>& poll) {
  SheetSurvey survey;
  const auto note_formula = [&](const StoredCell& cell) {
    if (cell.has_formula && !cell.value.empty() && cell.value != "0")
      survey.calculated_columns.insert(cell.place.column);
  };
  SheetParser parser(archive, sheet,
                     {note_formula, {}, [&](const MergedRange& range) { survey.merged.push_back(range); }});
  while (parser.part().read_some()) poll();
  std::ranges::sort(survey.merged, {}, [](const MergedRange& range) { return range.first.row; });
  return survey;
}

}  // namespace mflq
