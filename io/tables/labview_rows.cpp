#include "io/tables/labview_rows.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <utility>

#include "io/tables/fields.h"
#include "io/text/words.h"

namespace mflq {
namespace {

constexpr std::string_view kLabviewMark = "LabVIEW Measurement";

bool begins_settings(std::string_view key) {
  return key == kLabviewMark || key == "Channels" || key == "Notes" || key == "***Start_Special***" ||
         key.starts_with("Test_") || key.starts_with("UUT_");
}

bool all_equal(const std::vector<double>& values) {
  return std::ranges::adjacent_find(values, std::not_equal_to()) == values.end();
}

}  // namespace

std::vector<double> LabviewRows::channel_values(std::string_view line) const {
  std::vector<std::string_view> fields;
  split_fields(line, separator_, fields);
  std::vector<double> values;
  for (const std::string_view field : fields) {
    std::string number(field);
    std::ranges::replace(number, ',', '.');
    if (const std::optional<double> value = parse_double(number)) values.push_back(*value);
  }
  return values;
}

bool LabviewRows::take_setting(std::string_view line) {
  const std::string_view key = trim(line.substr(0, line.find(separator_)));
  if (key == "X_Value") {
    in_settings_ = false;
    // Each segment repeats the header.
    return std::exchange(header_, line) == line;
  }
  const bool is_setting =
      in_settings_ || begins_settings(key) || line.find_first_not_of("\t, ") == std::string_view::npos;
  // A special block may stand among the samples, or among other settings.
  if (key == "***Start_Special***") ends_with_block_ = !in_settings_;
  if (begins_settings(key)) in_settings_ = true;
  if (key == "***End_of_Header***" || (key == "***End_Special***" && ends_with_block_)) in_settings_ = false;
  if (is_setting && key == "Delta_X") steps_ = channel_values(line);
  if (is_setting && key == "X0") {
    starts_ = channel_values(line);
    samples_ = 0;
  }
  return is_setting;
}

TableLine LabviewRows::with_time(TableLine line) {
  if (!all_equal(steps_) || !all_equal(starts_)) {
    throw InputError(fmt::format(
        "{}{}: X_Value is empty, and the channels differ in X0 or Delta_X. If those that you use share their "
        "times, give their step with --dt.",
        source_.line_prefix, line.number));
  }
  const double time =
      (starts_.empty() ? 0 : starts_.front()) + static_cast<double>(samples_++) * steps_.front();
  // With its unit, the time is not held to the file's decimal mark.
  filled_ = fmt::format("{:.15g} s{}", time, line.text);
  has_filled_times_ = true;
  line.text = filled_;
  return line;
}

std::optional<TableLine> LabviewRows::next() {
  while (std::optional<TableLine> line = source_.next()) {
    if (std::exchange(is_first_, false) && line->text.starts_with(kLabviewMark))
      separator_ = line->text.find(',') != std::string_view::npos ? ',' : '\t';
    if (separator_ == 0) return line;
    if (take_setting(line->text)) continue;
    return needs_times_ && !steps_.empty() && line->text.starts_with(separator_) ? with_time(*line) : line;
  }
  return std::nullopt;
}

}  // namespace mflq
