#pragma once

#include <mflq/logs.h>

#include <array>
#include <span>

#include "io/arrays/array_file.h"

namespace mflq {

enum Role : std::uint8_t { kEpisode, kTime, kVariable };
using Roles = std::vector<Role>;
using Extents = std::array<Index, 3>;

/// An array, or one column of it, seen as (episode, time, variable), whatever axes it has and in whichever
/// order.
class LogArray {
 public:
  LogArray(std::string file, std::string name, StoredArray array, std::optional<Index> column);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const StoredArray& stored() const { return array_; }
  [[nodiscard]] bool is_column() const { return column_.has_value(); }
  [[nodiscard]] Index extent(Role role) const {
    return role == kVariable && column_ ? 1 : along(array_.shape, role);
  }
  [[nodiscard]] Index tile(Role role) const { return along(array_.tile, role); }
  void assign(Roles roles);

  [[noreturn]] void reject(const std::string& complaint) const;

  /// Loads some times of some episodes, as far as it has them. An array with one episode serves all.
  void load(Index episode, Index episodes, Index time, Index times, bool exactly);
  [[nodiscard]] double at(Index episode, Index time, Index variable) const {
    return values_(offset(episode, time, variable));
  }
  [[nodiscard]] long double exactly_at(Index episode, Index time) const {
    return exact_values_[offset(episode, time, 0)];
  }
  /// The loaded times of one episode. They are gathered in `room` unless they lie side by side.
  [[nodiscard]] std::span<const long double> exact_times(Index episode, Index times,
                                                         std::vector<long double>& room) const;
  /// The loaded values of one episode, with a column for each time.
  [[nodiscard]] auto loaded(Index episode, Index times) const {
    using Strides = Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>;
    return Eigen::Map<const Matrix, 0, Strides>(
        values_.data() + offset(episode, 0, 0), extent(kVariable), times,
        Strides(strides_[kTime], std::max<Index>(1, strides_[kVariable])));
  }

 private:
  [[nodiscard]] Index along(const std::vector<Index>& sizes, Role role) const;
  [[nodiscard]] Index offset(Index episode, Index time, Index variable) const {
    return episode * strides_[kEpisode] + time * strides_[kTime] + variable * strides_[kVariable];
  }

  std::string file_;
  std::string name_;
  StoredArray array_;
  std::optional<Index> column_;
  Roles roles_;
  Extents strides_{};
  Vector values_;
  std::vector<long double> exact_values_;
};

/// The arrays that a format names, with sizes that agree.
struct LogArrays {
  std::optional<LogArray> time;
  std::optional<LogArray> label;  ///< of the episode, for each sample
  std::vector<LogArray> states;
  std::vector<LogArray> inputs;  ///< they may lack the last time
  Index episodes = 1;
  Index times = 0;
  Vector populations = {};  ///< a label for each episode; empty if the format names none
  std::string population_name = {};

  [[nodiscard]] std::vector<LogArray*> all();
};

/// Throws InputError, which says what the file has, unless they are there and fit each other.
LogArrays open_log_arrays(const ArrayFile& file, const LogFormat& format);

}  // namespace mflq
