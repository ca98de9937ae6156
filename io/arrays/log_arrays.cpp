#include "io/arrays/log_arrays.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "engine/support/lists.h"
#include "io/arrays/matlab_objects.h"
#include "io/text/words.h"

namespace mflq {
namespace {

constexpr std::array<std::string_view, 3> kRoleNames{"episode", "time", "variable"};

Roles parse_axes(const std::vector<std::string>& names) {
  Roles roles;
  for (const std::string& name : names) {
    const auto* known = std::find(kRoleNames.begin(), kRoleNames.end(), lower_case(trim(name)));
    const auto role = static_cast<Role>(known - kRoleNames.begin());
    if (known == kRoleNames.end() || std::count(roles.begin(), roles.end(), role) > 0) {
      throw InputError(fmt::format(
          "--axes has \"{}\". It takes episode, time and variable, each once, in the arrays' order.",
          excerpt(name)));
    }
    roles.push_back(role);
  }
  if (!roles.empty() && std::count(roles.begin(), roles.end(), kTime) == 0)
    throw InputError("--axes must include time.");
  return roles;
}

std::ptrdiff_t long_axes(const LogArray& array) {
  return std::ranges::count_if(array.stored().shape, [](Index size) { return size != 1; });
}

/// The axes of one array, where the fullest has those in `order`.
Roles roles_of(const LogArray& array, Roles order, bool order_is_default, bool one_episode) {
  const std::vector<Index>& shape = array.stored().shape;
  if (shape.size() == 1) return {kTime};
  const bool is_vector = shape.size() == 2 && long_axes(array) == 1;
  // A matrix of columns has more samples than signals.
  if (is_vector || (shape.size() == 2 && array.is_column() && order_is_default))
    return shape[0] < shape[1] ? Roles{kVariable, kTime} : Roles{kTime, kVariable};
  // MATLAB drops a last axis of length 1; otherwise the axis left out is that of a lone variable.
  if (shape.size() + 1 == order.size())
    std::erase(order,
               array.stored().is_matlab && one_episode && order.back() == kEpisode ? kEpisode : kVariable);
  return order;
}

std::optional<Index> column_number(std::string_view text) {
  const double number = parse_double(trim(text)).value_or(0);
  return number >= 1 && number < 1e9 && number == std::floor(number)
             ? std::optional(static_cast<Index>(number) - 1)
             : std::nullopt;
}

class ArrayFinder {
 public:
  explicit ArrayFinder(const ArrayFile& file) : file_(file) {}

  [[nodiscard]] std::string usual_time() const {
    for (const char* name : {"sample_time", "time", "t", "tout", "Time"}) {
      if (file_.open(file_.default_folder + name)) return file_.default_folder + name;
    }
    return "t";
  }

  /// As in a table, "episode" tells episodes apart, if it has an entry for each sample.
  [[nodiscard]] std::optional<LogArray> usual_label(const LogArray& states) const {
    const auto size_of = [](const std::vector<Index>& shape) {
      return shape.empty() ? 0 : std::ranges::max(shape);
    };
    try {
      LogArray label = open(file_.default_folder + "episode");
      if (long_axes(label) == 1 && states.stored().shape.size() <= 2 &&
          size_of(label.stored().shape) == size_of(states.stored().shape))
        return label;
    } catch (const Error&) {  // NOLINT(bugprone-empty-catch): it is absent, or is no array
    }
    return std::nullopt;
  }

  /// "x", or else x1, x2, ...
  [[nodiscard]] std::vector<std::string> usual_names(char letter) const {
    const std::string whole = file_.default_folder + letter;
    std::vector<std::string> names;
    while (!file_.open(whole) && file_.open(whole + std::to_string(names.size() + 1)))
      names.push_back(whole + std::to_string(names.size() + 1));
    return names.empty() ? std::vector{whole} : names;
  }

  /// By its name, as "name(:,3)", or as a column's number in the file's one matrix.
  [[nodiscard]] LogArray open(std::string name) const {
    if (std::optional<StoredArray> array = file_.open(name)) return {file_.name, name, std::move(*array), {}};
    if (name.find("{}") != std::string::npos) {
      throw InputError(
          fmt::format("{}: {{}} stands for the agent only in text, workbooks and data frames. In this file, "
                      "stack the agents "
                      "in one array of (episode, time, variable).",
                      file_.name));
    }
    if (column_number(name)) name = fmt::format("{}(:,{})", lone_matrix(), name);
    const std::size_t index = name.rfind("(:,");
    if (index != std::string::npos && name.ends_with(')')) {
      const std::optional<Index> column = column_number(name.substr(index + 3, name.size() - index - 4));
      std::optional<StoredArray> array = column ? file_.open(name.substr(0, index)) : std::nullopt;
      if (array) return {file_.name, name, std::move(*array), column};
    }
    refuse(
        fmt::format("has no dataset \"{}\". Name the arrays with --time, --states and --inputs, or give the "
                    "step with --dt",
                    excerpt(name)));
  }

 private:
  /// Adds what the file has. What is sought may be inside a MATLAB object, so that is named first.
  [[noreturn]] void refuse(const std::string& complaint) const {
    constexpr std::size_t kMostShown = 30;
    const ArrayListing contents = file_.list();
    std::vector<std::string> shown;
    for (const auto& [name, shape] : contents.arrays) {
      if (shown.size() < kMostShown)
        shown.push_back(fmt::format("{} ({})", excerpt(name), join(shape, " by ")));
    }
    std::string objects;
    for (const MatlabObject& object :
         std::span(contents.objects).first(std::min<std::size_t>(contents.objects.size(), 3)))
      objects += fmt::format("{}: {}\n", file_.name, explain_matlab_object(object));
    if (shown.empty() && !objects.empty()) throw InputError(objects.substr(0, objects.size() - 1));
    throw InputError(fmt::format("{}{} {}; the file has: {}.", objects, file_.name, complaint,
                                 shown.empty() ? "no plain numeric arrays" : join(shown)));
  }

  [[nodiscard]] std::string lone_matrix() const {
    std::vector<std::string> matrices;
    for (const auto& [name, shape] : file_.list().arrays) {
      if (std::ranges::count_if(shape, [](Index size) { return size > 1; }) > 1) matrices.push_back(name);
    }
    if (matrices.size() == 1) return matrices.front();
    refuse(
        fmt::format("has {} matrices, so a column's number alone is not enough. Name the arrays, or their "
                    "columns as in \"data(:,2)\"",
                    matrices.size()));
  }

  const ArrayFile& file_;
};

}  // namespace

LogArray::LogArray(std::string file, std::string name, StoredArray array, std::optional<Index> column)
    : file_(std::move(file)), name_(std::move(name)), array_(std::move(array)), column_(column) {}

Index LogArray::along(const std::vector<Index>& sizes, Role role) const {
  const auto axis = std::ranges::find(roles_, role);
  return axis == roles_.end() ? 1 : sizes[axis - roles_.begin()];
}

void LogArray::assign(Roles roles) {
  roles_ = std::move(roles);
  if (roles_.size() != array_.shape.size())
    reject("which does not fit the other arrays. Give the order of the axes with --axes.");
  if (column_ && *column_ >= along(array_.shape, kVariable))
    reject(fmt::format("so it has no column {}.", *column_ + 1));
}

void LogArray::reject(const std::string& complaint) const {
  throw InputError(
      fmt::format("{}: \"{}\" has the shape ({}), {}", file_, excerpt(name_), join(array_.shape), complaint));
}

void LogArray::load(Index episode, Index episodes, Index time, Index times, bool exactly) {
  const bool shared = extent(kEpisode) == 1;
  const Extents first{shared ? 0 : episode, time, column_.value_or(0)};
  const Extents sizes{shared ? 1 : episodes, std::min(times, extent(kTime) - time), extent(kVariable)};
  std::vector<Index> start;
  std::vector<Index> count;
  for (const Role role : roles_) {
    start.push_back(first[role]);
    count.push_back(sizes[role]);
  }
  strides_ = {};
  for (const Role role : array_.is_matlab ? Roles(roles_.rbegin(), roles_.rend()) : roles_) {
    for (Index& stride : strides_) stride *= sizes[role];
    strides_[role] = role == kEpisode && shared ? 0 : 1;
  }
  if (exactly) {
    exact_values_ = array_.read_exactly(start, count);
  } else {
    values_ = array_.read(start, count);
  }
}

std::span<const long double> LogArray::exact_times(Index episode, Index times,
                                                   std::vector<long double>& room) const {
  if (strides_[kTime] == 1) return std::span(exact_values_).subspan(offset(episode, 0, 0), times);
  room.resize(times);
  for (Index k = 0; k < times; ++k) room[k] = exactly_at(episode, k);
  return room;
}

std::vector<LogArray*> LogArrays::all() {
  std::vector<LogArray*> arrays;
  if (time) arrays.push_back(&*time);
  if (label) arrays.push_back(&*label);
  for (std::vector<LogArray>* group : {&states, &inputs}) {
    for (LogArray& array : *group) arrays.push_back(&array);
  }
  return arrays;
}

LogArrays open_log_arrays(const ArrayFile& file, const LogFormat& format) {
  const ArrayFinder finder(file);
  LogArrays log;
  if (!format.dt) log.time = finder.open(format.time.empty() ? finder.usual_time() : format.time);
  if (!format.episode.empty()) log.label = finder.open(format.episode);
  for (const std::string& name : format.states.empty() ? finder.usual_names('x') : format.states)
    log.states.push_back(finder.open(name));
  for (const std::string& name : format.inputs.empty() ? finder.usual_names('u') : format.inputs)
    log.inputs.push_back(finder.open(name));
  if (!log.label && format.axes.empty()) log.label = finder.usual_label(log.states.front());

  const std::vector<LogArray*> arrays = log.all();
  const bool stacked =
      std::ranges::any_of(arrays, [](const LogArray* array) { return array->stored().shape.size() == 3; });
  const Roles given = parse_axes(format.axes);
  const Roles order = !given.empty() ? given
                      : stacked      ? Roles{kEpisode, kTime, kVariable}
                                     : Roles{kTime, kVariable};
  const bool one_episode = !stacked && (!log.time || log.time->is_column() || long_axes(*log.time) <= 1);
  for (LogArray* array : arrays) {
    array->assign(roles_of(*array, order, given.empty(), one_episode));
    log.episodes = std::max(log.episodes, array->extent(kEpisode));
  }
  log.times = arrays.front()->extent(kTime);
  const auto require_fit = [&](const LogArray& array, bool may_be_shared, bool is_single,
                               bool may_end_early) {
    const bool episodes_fit =
        array.extent(kEpisode) == log.episodes || (may_be_shared && array.extent(kEpisode) == 1);
    const bool times_fit =
        array.extent(kTime) == log.times || (may_end_early && array.extent(kTime) == log.times - 1);
    if (array.extent(kTime) > 0 && episodes_fit && times_fit && (!is_single || array.extent(kVariable) == 1))
      return;
    array.reject(
        fmt::format("but there are {} episodes of {} times. Arrays are (episode, time, variable) or (time, "
                    "variable), as MATLAB or NumPy shows them; give any other order with --axes.",
                    log.episodes, log.times));
  };
  if (log.time) require_fit(*log.time, true, true, false);
  if (log.label) require_fit(*log.label, true, true, false);
  for (const LogArray& array : log.states) require_fit(array, false, false, false);
  for (const LogArray& array : log.inputs) require_fit(array, true, false, true);
  if (format.population.empty()) return log;
  const LogArray labels = finder.open(format.population);
  const std::vector<Index>& shape = labels.stored().shape;
  if (labels.is_column() || long_axes(labels) > 1 || std::ranges::count(shape, log.episodes) == 0 ||
      log.label)
    labels.reject(
        fmt::format("but --population needs one number for each of the {} episodes of stacked arrays. Save a "
                    "long table as text.",
                    log.episodes));
  log.population_name = labels.name();
  log.populations = labels.stored().read(std::vector<Index>(shape.size()), shape);
  return log;
}

}  // namespace mflq
