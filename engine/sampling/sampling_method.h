#pragma once

#include <span>
#include <string_view>

#include "engine/sampling/path_block.h"

namespace mflq {

/// Where one path's randomness comes from.
struct PathOrigin {
  std::int64_t stream;
  bool mirrors_initial_state;
};

/// The rows of normals and of signs that one burst of steps uses up.
struct NoiseDemand {
  Index normals;
  Index signs;
};

/// One way of drawing paths: a row of the table in sampling_method.cpp.
struct SamplingMethod {
  std::string_view name;  ///< the value of simulation.sampling
  Index bundle;           ///< consecutive paths that make one independent sample: 1 or 2
  PathOrigin (*origin)(std::int64_t path, bool mirror_initial);
  /// Fills the workspace's normals and signs, for all slots of the block.
  void (*draw)(const kernels::Kernels&, NoiseDemand, PathBlock&, StepWorkspace&);
};

/// In the order of the enumeration.
std::span<const SamplingMethod* const> sampling_methods();

inline const SamplingMethod& sampling_method(Sampling sampling) {
  return *sampling_methods()[static_cast<std::size_t>(sampling)];
}

extern const SamplingMethod kIndependentSampling;
extern const SamplingMethod kAntitheticSampling;

}  // namespace mflq
