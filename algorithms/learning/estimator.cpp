#include "algorithms/learning/estimator.h"

#include <fmt/format.h>

#include <array>

#include "engine/support/table.h"

namespace mflq {

std::span<const EstimatorMethod* const> estimators() {
  static constexpr std::array kTable{&kInstrumental, &kLeastSquares, &kFilter, &kAutomatic};
  return kTable;
}

Estimator estimator_for_sums(const Learning& learning) {
  const char* way =
      "needs every sample of a recording, and a simulation or a partial recording of format 1 holds sums. "
      "Import the log, or a simulation's stored paths, with `mflq import`.";
  if (estimator_method(learning.estimator).estimate == nullptr)
    throw InputError(fmt::format("The {} estimator {}", name_of(learning.estimator), way),
                     "learning.estimator");
  if (learning.delay.value_or(0) != 0)
    throw InputError(fmt::format("learning.delay {}", way), "learning.delay");
  return learning.estimator == Estimator::automatic ? Estimator::instrumental : learning.estimator;
}

Estimator estimator_named(std::string_view name) {
  return static_cast<Estimator>(row_named(names_of(estimators()), name, "estimator"));
}

}  // namespace mflq
