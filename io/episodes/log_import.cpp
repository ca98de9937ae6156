#include "io/episodes/log_import.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/model/variables.h"
#include "io/text/words.h"

namespace mflq {

LogImport::LogImport(LogFormat format, EpisodeStore store, Monitor monitor)
    : format_(std::move(format)),
      store_(std::move(store)),
      monitor_(std::move(monitor)),
      given_unit_(time_unit_named(format_.time_unit)) {
  if (!format_.time_unit.empty() && !given_unit_)
    throw InputError(fmt::format("--time-unit is \"{}\", but it must be one of: ns, us, ms, s, min, h.",
                                 excerpt(format_.time_unit)));
  if (format_.dt && (!std::isfinite(*format_.dt) || *format_.dt <= 0))
    throw InputError(fmt::format("--dt is {}, but it must be finite and positive.", *format_.dt));
  if (format_.dt && !format_.time.empty())
    throw InputError("--dt and --time both give the time. Leave one of them out.");
  for (const std::string& word : format_.missing) {
    const std::optional<double> number = parse_double(trim(word));
    if (!number) continue;
    // A log in single precision holds the nearest float.
    missing_numbers_.push_back(*number);
    if (std::abs(*number) < std::numeric_limits<float>::max())
      missing_numbers_.push_back(static_cast<float>(*number));
  }
}

void LogImport::remark(const std::string& text) {
  // Thousands of files may each have something to say.
  constexpr std::size_t kMostRemarks = 12;
  std::vector<std::string>& remarks = summary_.remarks;
  if (remarks.size() < kMostRemarks && std::ranges::count(remarks, text) == 0) remarks.push_back(text);
}

Recording LogImport::recording() const {
  Recording recording = store_.recording();
  recording.origins = origins_;
  recording.inputs_before = inputs_before_;
  recording.discrete = format_.discrete;
  if (format_.interacting || !format_.population.empty()) recording.populations = populations_;
  return recording;
}

Warnings LogImport::warnings() const {
  Warnings all = bad_rows_.warnings();
  append(all, warnings_);
  return all;
}

LogSummary LogImport::summary(const Recording& recording, const RecordingSurvey& survey) const {
  LogSummary summary = summary_;
  summary.samples = std::reduce(recording.lengths.begin(), recording.lengths.end());
  for (LogColumn& column : summary.columns) {
    if (column.role == "time") column = {column.name, column.role, time_unit(), earliest_, latest_};
    for (Index i = 0; i < survey.mean.size(); ++i) {
      if (column.role != variable_name(i, recording.states)) continue;
      column = {column.name,        column.role,
                column.unit,        survey.least(i),
                survey.greatest(i), summary.samples - static_cast<std::int64_t>(survey.present(i))};
    }
  }
  for (const std::string& description : bad_rows_.descriptions()) summary.remarks.push_back(description);
  return summary;
}

}  // namespace mflq
