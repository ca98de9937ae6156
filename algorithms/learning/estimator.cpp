#include "algorithms/learning/estimator.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "engine/support/table.h"

namespace mflq {

std::span<const EstimatorMethod* const> estimators() {
  static constexpr std::array kTable{&kInstrumental, &kLeastSquares};
  return kTable;
}

Estimator estimator_named(std::string_view name) {
  const std::vector<std::string_view> names = names_of(estimators());
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) {
    throw InputError(
        fmt::format("The estimator is \"{}\", but it must be one of: {}.", name, fmt::join(names, ", ")));
  }
  return static_cast<Estimator>(found - names.begin());
}

}  // namespace mflq
