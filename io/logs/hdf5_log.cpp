#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "io/hdf5/hdf5_reader.h"
#include "io/logs/log_readers.h"
#include "io/text/words.h"

namespace mflq {
namespace {

enum Role : std::uint8_t { kEpisode, kTime, kVariable };
using Roles = std::vector<Role>;
using Extents = std::array<Index, 3>;

constexpr Index kSamplesAtOnce = 1 << 18;
constexpr std::array<std::string_view, 3> kRoleNames{"episode", "time", "variable"};

/// A dataset seen as (episode, time, variable), whatever axes it has and in whichever order.
class LogArray {
 public:
  LogArray(const Hdf5Reader& file, std::string name) : file_(&file), name_(std::move(name)) {
    if (!file.has(name_)) {
      throw InputError(fmt::format(
          "{} has no dataset \"{}\". Name the arrays with --time, --states and --inputs; the file has: {}.",
          file.name(), excerpt(name_), excerpt(fmt::format("{}", fmt::join(file.children("/"), ", ")))));
    }
    shape_ = file.shape(name_);
    // MATLAB stores arrays with their axes reversed.
    reversed_ = file.has_attribute(name_, "MATLAB_class");
    if (reversed_) std::reverse(shape_.begin(), shape_.end());
  }

  [[nodiscard]] const std::vector<Index>& shape() const { return shape_; }
  [[nodiscard]] Index extent(Role role) const {
    const auto axis = std::find(roles_.begin(), roles_.end(), role);
    return axis == roles_.end() ? 1 : shape_[axis - roles_.begin()];
  }
  void assign(Roles roles) { roles_ = std::move(roles); }

  [[noreturn]] void reject(const std::string& complaint) const {
    throw InputError(fmt::format("{}: \"{}\" has the shape ({}), {}", file_->name(), name_,
                                 fmt::join(shape_, ", "), complaint));
  }

  /// Loads some times of some episodes. An array with one episode serves all.
  void load(Index episode, Index episodes, Index time, Index times) {
    const bool shared = extent(kEpisode) == 1;
    const Extents first{shared ? 0 : episode, time, 0};
    const Extents sizes{shared ? 1 : episodes, times, extent(kVariable)};
    const Roles stored = reversed_ ? Roles(roles_.rbegin(), roles_.rend()) : roles_;
    std::vector<Index> start;
    std::vector<Index> count;
    strides_ = {};
    for (const Role role : stored) {
      start.push_back(first[role]);
      count.push_back(sizes[role]);
      for (Index& stride : strides_) stride *= sizes[role];
      strides_[role] = role == kEpisode && shared ? 0 : 1;
    }
    values_ = file_->box(name_, start, count);
  }

  [[nodiscard]] double at(Index episode, Index time, Index variable) const {
    return values_(episode * strides_[kEpisode] + time * strides_[kTime] + variable * strides_[kVariable]);
  }

 private:
  const Hdf5Reader* file_;
  std::string name_;
  std::vector<Index> shape_;
  bool reversed_ = false;
  Roles roles_;
  Extents strides_{};
  Vector values_;
};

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

/// Gives an array the axes in `order`, without the variable axis if it has one axis fewer.
void assign_roles(LogArray& array, Roles order) {
  const std::vector<Index>& shape = array.shape();
  const auto long_axes = std::count_if(shape.begin(), shape.end(), [](Index size) { return size != 1; });
  if (long_axes == 1 && shape.size() <= 2) {
    order = shape.size() == 1 ? Roles{kTime}
            : shape[0] == 1   ? Roles{kVariable, kTime}
                              : Roles{kTime, kVariable};
  } else if (shape.size() + 1 == order.size()) {
    std::erase(order, kVariable);
  }
  if (shape.size() != order.size())
    array.reject("which does not fit the other arrays. Give the order of the axes with --axes.");
  array.assign(order);
}

/// Time, then the states, then the inputs, then the episode labels if there are any.
struct LogArrays {
  std::vector<LogArray> arrays;
  Index episodes = 1;
  Index times = 0;
  Index states = 0;
  Index inputs = 0;
};

LogArrays open_arrays(const Hdf5Reader& file, const LogFormat& format) {
  const std::string folder = file.has("paths") && file.has("paths/x") ? "paths/" : "";
  const auto or_default = [&](const std::vector<std::string>& names, const char* name) {
    return names.empty() ? std::vector{folder + name} : names;
  };
  const std::string usual_time = file.has(folder + "sample_time") ? "sample_time"
                                 : file.has(folder + "time")      ? "time"
                                                                  : "t";
  const std::vector<std::string> states = or_default(format.states, "x");
  const std::vector<std::string> inputs = or_default(format.inputs, "u");

  LogArrays log;
  log.arrays.emplace_back(file, format.time.empty() ? folder + usual_time : format.time);
  for (const auto& names : {states, inputs}) {
    for (const std::string& name : names) log.arrays.emplace_back(file, name);
  }
  if (!format.episode.empty()) log.arrays.emplace_back(file, format.episode);

  Roles order = parse_axes(format.axes);
  if (order.empty()) {
    const bool stacked = std::any_of(log.arrays.begin(), log.arrays.end(),
                                     [](const LogArray& array) { return array.shape().size() == 3; });
    order = stacked ? Roles{kEpisode, kTime, kVariable} : Roles{kTime, kVariable};
  }
  for (LogArray& array : log.arrays) {
    assign_roles(array, order);
    log.episodes = std::max(log.episodes, array.extent(kEpisode));
  }
  log.times = log.arrays.front().extent(kTime);
  for (std::size_t i = 0; i < log.arrays.size(); ++i) {
    const LogArray& array = log.arrays[i];
    const bool is_variable = i >= 1 && i <= states.size() + inputs.size();
    const bool may_be_shared = i == 0 || i > states.size();
    const bool episodes_fit =
        array.extent(kEpisode) == log.episodes || (may_be_shared && array.extent(kEpisode) == 1);
    if (log.times == 0 || array.extent(kTime) != log.times || !episodes_fit ||
        (!is_variable && array.extent(kVariable) != 1)) {
      array.reject(
          fmt::format("but there are {} episodes of {} times. Arrays are (episode, time, variable) or (time, "
                      "variable), as MATLAB or NumPy shows them; give any other order with --axes.",
                      log.episodes, log.times));
    }
    if (is_variable) (i <= states.size() ? log.states : log.inputs) += array.extent(kVariable);
  }
  return log;
}

/// Moves loaded samples into the store.
class SampleCopier {
 public:
  SampleCopier(const std::string& name, const LogArrays& log, EpisodeStore& store)
      : name_(name), log_(log), store_(store) {}

  void copy(Index episode, Index time, Index loaded_episode, Index loaded_time) {
    sample_.clear();
    for (const LogArray& array : log_.arrays) {
      for (Index i = 0; i < array.extent(kVariable); ++i)
        sample_.push_back(array.at(loaded_episode, loaded_time, i));
    }
    const std::span<const double> values = std::span(sample_).first(1 + log_.states + log_.inputs);
    const double label = sample_.size() > values.size() ? sample_.back() : 0;
    const auto fail = [&](std::string_view complaint) {
      throw InputError(fmt::format("{}: episode {}, sample {}: {}", name_, episode + 1, time + 1, complaint));
    };
    if (time == 0) {
      by_label_.clear();
      ended_ = false;
    }
    const auto states = values.subspan(1, log_.states);
    if (time > 0 && log_.episodes > 1 &&
        std::all_of(states.begin(), states.end(), [](double value) { return std::isnan(value); })) {
      padded_ += ended_ ? 0 : 1;
      ended_ = true;
      return;
    }
    if (ended_) fail("the sample before is NaN: a missing value. Fill it in, or start a new episode here.");
    if (std::isnan(label)) fail("the episode label is NaN: a missing value. Fill it in.");
    const auto [entry, is_new] = by_label_.try_emplace(label, 0);
    if (is_new) entry->second = store_.add_episode();
    if (const auto fault = store_.append(entry->second, values)) fail(*fault);
  }

  [[nodiscard]] Index padded_episodes() const { return padded_; }

 private:
  const std::string& name_;
  const LogArrays& log_;
  EpisodeStore& store_;
  std::vector<double> sample_;
  std::map<double, std::int64_t> by_label_;
  bool ended_ = false;
  Index padded_ = 0;
};

Warnings read_hdf5_log(const std::filesystem::path& path, const LogFormat& format, EpisodeStore& store,
                       const Monitor& monitor) {
  const Hdf5Reader file(path);
  LogArrays log = open_arrays(file, format);
  store.require_sizes(log.states, log.inputs, file.name());
  SampleCopier copier(file.name(), log, store);
  const Index episodes_at_once = std::max<Index>(1, kSamplesAtOnce / log.times);
  const double bytes_per_sample =
      static_cast<double>(std::filesystem::file_size(path)) / static_cast<double>(log.episodes * log.times);
  for (Index episode = 0; episode < log.episodes; episode += episodes_at_once) {
    const Index episodes = std::min(episodes_at_once, log.episodes - episode);
    for (Index time = 0; time < log.times; time += kSamplesAtOnce) {
      const Index times = std::min(kSamplesAtOnce, log.times - time);
      for (LogArray& array : log.arrays) array.load(episode, episodes, time, times);
      for (Index i = 0; i < episodes * times; ++i)
        copier.copy(episode + i / times, time + i % times, i / times, i % times);
      monitor.report(bytes_per_sample * static_cast<double>(episodes * times));
    }
  }
  if (copier.padded_episodes() == 0) return {};
  return {{"padding", fmt::format("{}: {} episodes end in NaN, which was taken as padding.", file.name(),
                                  copier.padded_episodes())}};
}

}  // namespace

// A pipe can be opened only once.
const LogReader kHdf5Log{"HDF5",
                         [](const std::filesystem::path& path) {
                           return std::filesystem::is_regular_file(path) && is_hdf5_file(path);
                         },
                         read_hdf5_log};

}  // namespace mflq
