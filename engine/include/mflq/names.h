#pragma once

#include <string>
#include <vector>

namespace mflq {

/// What a user calls one state or input. Both parts are the user's own text, without control characters.
struct VariableName {
  std::string name;
  std::string unit = {};  ///< empty if none was given

  /// "angle [rad]", or "angle" without a unit.
  [[nodiscard]] std::string with_unit() const { return unit.empty() ? name : name + " [" + unit + "]"; }
  bool operator==(const VariableName&) const = default;
};

/// A name for each state and each input, from a log's header or from system.state_names and
/// system.input_names. A variable that the user did not name has its label, such as "x1" or "u2".
struct VariableNames {
  std::vector<VariableName> states;
  std::vector<VariableName> inputs;

  bool operator==(const VariableNames&) const = default;
};

}  // namespace mflq
