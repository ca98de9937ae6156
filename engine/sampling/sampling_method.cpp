#include "engine/sampling/sampling_method.h"

#include <array>

namespace mflq {

std::span<const SamplingMethod* const> sampling_methods() {
  static constexpr std::array kTable{&kIndependentSampling, &kAntitheticSampling};
  return kTable;
}

}  // namespace mflq
