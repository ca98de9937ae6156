#include "io/episodes/log_import.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "engine/model/variables.h"
#include "engine/support/lists.h"
#include "io/text/words.h"

namespace mflq {
namespace {

VariableName name_in_log(const LogColumn& column) {
  std::string_view name = column.name;
  if (!column.unit.empty() && unit_in(name) == column.unit)
    name = trim(name.substr(0, name.find_last_of("([")));
  // A column without a header is known by its number, and mflq's own datasets by their paths.
  const bool is_nameless = name.empty() || parse_double(name) || name.starts_with("paths/");
  return {is_nameless ? column.role : excerpt(name), excerpt(column.unit)};
}

VariableNames names_in_log(const LogLayout& layout) {
  if (layout.own && !layout.own->names.states.empty()) return layout.own->names;
  VariableNames names;
  for (Index i = 0; i < layout.variables(); ++i) {
    const auto column = std::ranges::find(layout.columns, variable_name(i, layout.states), &LogColumn::role);
    (i < layout.states ? names.states : names.inputs).push_back(name_in_log(*column));
  }
  return names;
}

}  // namespace

LogImport::LogImport(LogFormat format, EpisodeStore store, Monitor monitor)
    : imported_(std::move(format), std::move(store)),
      monitor_(std::move(monitor)),
      times_(imported_.format.date_order),
      held_(imported_.store.waiting_room()),
      asked_(imported_.format) {}

/// What the user says comes first, then what the log says. All logs must end up alike.
void LogImport::settle_model(const LogLayout& layout) {
  const OwnData own = layout.own.value_or(OwnData{});
  const InputHold hold =
      asked_.hold_is_given || asked_.hold != InputHold::zero || asked_.discrete ? asked_.hold : own.hold;
  const bool discrete = asked_.discrete || own.discrete;
  const bool interacting =
      asked_.interacting || !asked_.population.empty() || layout.has_column("population");
  LogFormat& format = imported_.format;
  const char* flag = hold != format.hold                 ? "--input-hold"
                     : discrete != format.discrete       ? "--discrete"
                     : interacting != format.interacting ? "--interacting"
                                                         : nullptr;
  if (flag != nullptr && !first_log_.columns.empty()) {
    throw InputError(fmt::format(
        "{} differs from the first log in what {} says. Import them apart, or give that flag for all.",
        layout.name, flag));
  }
  std::tie(format.hold, format.discrete, format.interacting) = std::tuple(hold, discrete, interacting);
  // Each file numbers its populations from 0.
  if (layout.own && layout.has_column("population")) ++run_;
}

void LogImport::note_agents(const LogLayout& layout) {
  constexpr std::size_t kMostShown = 12;
  // A log that has columns for an agent of an earlier log is another run.
  if (std::ranges::any_of(layout.agents, [&](const std::string& agent) { return agents_.contains(agent); })) {
    ++run_;
    agents_.clear();
  }
  agents_.insert(layout.agents.begin(), layout.agents.end());
  std::vector<std::string> shown;
  for (const std::string& agent : std::span(layout.agents).first(std::min(layout.agents.size(), kMostShown)))
    shown.push_back(excerpt(agent));
  remark(fmt::format("{{}} stands for {} agents: {}{}", layout.agents.size(), join(shown),
                     layout.agents.size() > kMostShown ? ", and more" : ""));
}

SampleFeed& LogImport::begin_log(LogLayout layout) {
  imported_.store.require_sizes(layout.states, layout.inputs, layout.name);
  settle_model(layout);
  if (first_log_.columns.empty()) {
    first_log_ = {layout.format, layout.columns, 0, {}};
    names_ = names_in_log(layout);
  }
  if (!layout.agents.empty()) note_agents(layout);
  return unfinished_.emplace_back(imported_, times_, held_, std::move(layout), !unfinished_.empty(), run_);
}

void LogImport::note_labels(const SampleFeed& feed) {
  // A file for each agent may well give them all the same label.
  if (!format().interacting || feed.labels().size() < 2 || !feed.layout().has_column("episode") ||
      !feed.layout().agents.empty())
    return;
  const std::size_t apart = labels_.size() + feed.labels().size();
  labels_.insert(feed.labels().begin(), feed.labels().end());
  if (labels_.size() == apart || std::exchange(has_repeated_labels_, true)) return;
  warn({"repeated_agents", fmt::format("{} has agents with the same labels as an earlier log, and all are "
                                       "taken as one population. If the "
                                       "logs are separate runs on the same clock, add a column that numbers "
                                       "them, and name it with --population.",
                                       feed.layout().name)});
}

void LogImport::end_log() {
  for (; !unfinished_.empty() && times_.is_settled(); unfinished_.pop_front()) {
    monitor_.throw_if_interrupted();
    unfinished_.front().finish();
    note_labels(unfinished_.front());
    bad_rows_.absorb(unfinished_.front().flaws().bad_rows());
  }
}

Recording LogImport::finish() {
  times_.finish();
  end_log();
  Recording recording = imported_.store.recording();
  recording.origins = imported_.origins;
  recording.inputs_before = imported_.inputs_before;
  recording.discrete = format().discrete;
  recording.names = names_;
  if (!format().interacting) return recording;
  const std::vector<std::int64_t> numbers = number_populations(imported_.stints);
  for (const std::size_t stint : imported_.stint_of_episode) recording.populations.push_back(numbers[stint]);
  return recording;
}

Warnings LogImport::warnings() const {
  Warnings all = bad_rows_.warnings();
  append(all, warnings_);
  return all;
}

LogSummary LogImport::summary(const Recording& recording, const RecordingSurvey& survey) const {
  LogSummary summary = first_log_;
  for (const std::vector<std::string>& remarks :
       {times_.remarks(), imported_.axis.remarks(), imported_.remarks})
    summary.remarks.insert(summary.remarks.end(), remarks.begin(), remarks.end());
  summary.samples = std::reduce(recording.lengths.begin(), recording.lengths.end());
  for (LogColumn& column : summary.columns) {
    if (column.role == "time")
      column = {column.name, column.role, time_unit(), imported_.axis.earliest(), imported_.axis.latest()};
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
