#include "io/tables/workbook.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>

#include "io/text/words.h"

namespace mflq {
namespace {

constexpr std::uint64_t kSmallPart = 16 << 20;
constexpr std::uint64_t kStringsPart = 256 << 20;
constexpr std::uint64_t kSheetPart = std::uint64_t{2048} << 20;
constexpr std::size_t kLongestCell = 256;
constexpr std::size_t kLongestSheetRow = 1 << 20;

std::optional<std::size_t> index_in(std::string_view text) {
  std::uint32_t index = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), index);
  return error == std::errc() ? std::optional<std::size_t>(index) : std::nullopt;
}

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

/// Whether a number format has days, hours or seconds outside its quoted text and its colours.
bool shows_time(std::string_view code) {
  for (std::size_t at = 0; at < code.size(); ++at) {
    const char c = code[at];
    if (c == '\\' || c == '_' || c == '*') ++at;
    if (c == '"') at = std::min(code.find('"', at + 1), code.size());
    if (c == '[' && code.substr(at + 1).find_first_of("hmsHMS") != 0)
      at = std::min(code.find(']', at), code.size());
    if (std::string_view("dhsyDHSY").find(c) != std::string_view::npos) return true;
  }
  return false;
}

std::vector<bool> time_styles(const ZipArchive& archive) {
  std::map<std::size_t, bool> custom;
  std::vector<bool> styles;
  bool in_cell_styles = false;
  XmlPart(archive, "xl/styles.xml", kSmallPart,
          {[&](std::string_view element, const XmlEvents::Attributes& attribute) {
             const std::size_t id = index_in(attribute("numFmtId")).value_or(0);
             if (element == "numFmt") custom[id] = shows_time(attribute("formatCode"));
             in_cell_styles = in_cell_styles || element == "cellXfs";
             if (element == "xf" && in_cell_styles)
               styles.push_back(custom.contains(id) ? custom[id]
                                                    : (id >= 14 && id <= 22) || (id >= 45 && id <= 47));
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
            const auto target = targets.find(attribute("id"));
            if (element == "sheet" && target != targets.end())
              sheets.push_back({std::string(attribute("name")), target->second});
          }})
      .read_all();
  if (archive.has("xl/sharedStrings.xml")) strings = shared_strings(archive);
  if (archive.has("xl/styles.xml")) is_time_style = time_styles(archive);
}

SheetRows::SheetRows(const ZipArchive& archive, const Workbook& workbook, const Workbook::Sheet& sheet,
                     std::function<void(double)> on_progress)
    : workbook_(workbook),
      name_(archive.name()),
      on_progress_(std::move(on_progress)),
      part_(archive, sheet.part, kSheetPart,
            {[this](std::string_view element, const XmlEvents::Attributes& attribute) {
               start(element, attribute);
             },
             [this](std::string_view element) { end(element); },
             [this](std::string_view text) {
               if (in_value_ && value_.size() < kLongestCell) value_ += text;
             }}) {}

void SheetRows::start(std::string_view element, const XmlEvents::Attributes& attribute) {
  if (element == "row") {
    row_number_ = static_cast<std::int64_t>(index_in(attribute("r")).value_or(row_number_ + 1));
    row_.clear();
    tabs_ = next_column_ = 0;
  } else if (element == "c") {
    std::size_t column = 0;
    for (const char letter : attribute("r").substr(0, 3)) {
      if (letter >= 'A' && letter <= 'Z') column = 26 * column + (letter - 'A' + 1);
    }
    next_column_ = std::max(column, next_column_ + 1);
    const std::size_t style = index_in(attribute("s")).value_or(0);
    is_time_ = style < workbook_.is_time_style.size() && workbook_.is_time_style[style];
    type_ = attribute("t");
    value_.clear();
  }
  in_phonetics_ = in_phonetics_ || element == "rPh";
  in_value_ = element == "v" || (element == "t" && !in_phonetics_);
}

void SheetRows::end(std::string_view element) {
  in_value_ = false;
  if (element == "rPh") in_phonetics_ = false;
  if (element == "row" && !row_.empty()) ready_.emplace_back(row_number_, row_);
  if (element != "c" || value_.empty() || next_column_ == 0) return;
  if (row_.size() > kLongestSheetRow)
    throw FileError(
        fmt::format("{}: row {} is longer than the limit of 1 MB. Each sample needs a row of its own.", name_,
                    row_number_));
  row_.append(next_column_ - 1 - tabs_, '\t');
  tabs_ = next_column_ - 1;
  std::string text = cell_text();
  std::ranges::replace_if(text, [](char c) { return c == '\t' || c == '\n' || c == '\r' || c == '"'; }, ' ');
  row_ += text;
}

std::string SheetRows::cell_text() const {
  if (type_ == "s") {
    const std::size_t index = index_in(value_).value_or(workbook_.strings.size());
    return index < workbook_.strings.size() ? workbook_.strings[index] : "#REF!";
  }
  if (type_ == "e") return "#N/A";
  const std::optional<double> days =
      is_time_ && (type_.empty() || type_ == "n") ? parse_double(value_) : std::nullopt;
  if (!days || std::isnan(*days) || *days < 0 || *days >= 3e6) return value_;
  // A date's double resolves just under a microsecond. Its days become hours, and a time of day may wrap.
  const auto micros = static_cast<std::int64_t>(std::round(*days * 86'400e5)) * 10;
  return fmt::format("{}:{:02}:{:02}.{:06}", micros / 3'600'000'000, micros / 60'000'000 % 60,
                     micros / 1'000'000 % 60, micros % 1'000'000);
}

std::optional<TableLine> SheetRows::next() {
  while (ready_.empty()) {
    const std::optional<double> bytes = part_.read_some();
    if (!bytes) return std::nullopt;
    if (on_progress_) on_progress_(*bytes);
  }
  const std::int64_t number = ready_.front().first;
  current_ = std::move(ready_.front().second);
  ready_.pop_front();
  return TableLine{current_, number};
}

}  // namespace mflq
