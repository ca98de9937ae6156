#include "io/workbooks/workbook.h"

#include <fmt/format.h>

#include <map>

namespace mflq {
namespace {

constexpr std::uint64_t kSmallPart = 16 << 20;
constexpr std::uint64_t kStringsPart = 256 << 20;

bool is_true(std::string_view attribute) { return attribute == "1" || attribute == "true"; }

std::vector<std::string> shared_strings(const ZipArchive& archive) {
  std::vector<std::string> strings;
  bool in_text = false;
  bool in_phonetics = false;
  XmlPart(archive, "xl/sharedStrings.xml", kStringsPart,
          {[&](std::string_view element, const XmlEvents::Attributes&) {
             if (element == "si") strings.emplace_back();
             in_phonetics = in_phonetics || element == "rPh";
             in_text = element == "t" && !in_phonetics && !strings.empty();
           },
           [&](std::string_view element) {
             in_text = false;
             if (element == "rPh") in_phonetics = false;
           },
           [&](std::string_view text) {
             if (in_text && strings.back().size() < kLongestCell)
               strings.back() += text.substr(0, kLongestCell);
           }})
      .read_all();
  return strings;
}

std::vector<TimeFormat> formats_of_styles(const ZipArchive& archive) {
  std::map<std::size_t, TimeFormat> custom;
  std::vector<TimeFormat> styles;
  bool in_cell_styles = false;
  XmlPart(archive, "xl/styles.xml", kSmallPart,
          {[&](std::string_view element, const XmlEvents::Attributes& attribute) {
             const std::size_t id = index_in(attribute("numFmtId")).value_or(0);
             if (element == "numFmt") custom[id] = time_format_of(attribute("formatCode"));
             in_cell_styles = in_cell_styles || element == "cellXfs";
             if (element == "xf" && in_cell_styles)
               styles.push_back(custom.contains(id) ? custom[id] : built_in_time_format(id));
           },
           [&](std::string_view element) { in_cell_styles = in_cell_styles && element != "cellXfs"; }})
      .read_all();
  return styles;
}

}  // namespace

Workbook::Workbook(const ZipArchive& archive) {
  std::map<std::string, std::string, std::less<>> targets;
  XmlPart(archive, "xl/_rels/workbook.xml.rels", kSmallPart,
          {[&](std::string_view, const XmlEvents::Attributes& attribute) {
            const std::string_view target = attribute("Target");
            if (attribute("Type").ends_with("/worksheet"))
              targets.emplace(attribute("Id"), target.starts_with('/') ? std::string(target.substr(1))
                                                                       : fmt::format("xl/{}", target));
          }})
      .read_all();
  XmlPart(archive, "xl/workbook.xml", kSmallPart,
          {[&](std::string_view element, const XmlEvents::Attributes& attribute) {
            if (element == "workbookPr")
              counts_from_1904 = counts_from_1904 || is_true(attribute("date1904"));
            if (element == "calcPr") awaits_calculation = is_true(attribute("fullCalcOnLoad"));
            if (element != "sheet") return;
            const auto target = targets.find(attribute("id"));
            sheets.push_back({std::string(attribute("name")), target != targets.end() ? target->second : "",
                              attribute("state") == "hidden" || attribute("state") == "veryHidden"});
          }})
      .read_all();
  if (archive.has("xl/sharedStrings.xml")) strings = shared_strings(archive);
  if (archive.has("xl/styles.xml")) time_formats = formats_of_styles(archive);
}

}  // namespace mflq
