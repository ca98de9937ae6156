#include "engine/stepping/sampling_method.h"

#include <array>

#include "engine/support/table.h"

namespace mflq {

std::span<const SamplingMethod* const> sampling_methods() {
  static constexpr std::array kTable{&kIndependentSampling, &kAntitheticSampling, &kSobolSampling};
  return kTable;
}

Sampling sampling_named(std::string_view name) {
  return static_cast<Sampling>(row_named(names_of(sampling_methods()), name, "sampling method"));
}

}  // namespace mflq
