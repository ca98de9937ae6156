#pragma once

#include <span>
#include <string_view>

#include "engine/random/path_stream.h"
#include "engine/stepping/path_block.h"

namespace mflq {

/// The random numbers that a process needs.
struct NoiseDemand {
  std::int64_t seed;
  Purpose purpose;
  Index initial;         ///< variates for the initial state
  bool uniform_initial;  ///< those are uniform within plus and minus one half, and otherwise normal
  bool mirror_initial;
  Index steps;
  Index increments;  ///< Brownian increments for each step
  Index signs;       ///< random signs for each step
  kernels::DrawRows draw_increments;
  kernels::DrawRows draw_signs;
};

/// One way of drawing paths: a row of the table in sampling_method.cpp.
struct SamplingMethod {
  std::string_view name;  ///< the value of simulation.sampling
  Index bundle;           ///< consecutive paths that make one independent sample, and share a stream: 1 or 2
  Index scramblings;      ///< if not 0, paths i and j are dependent when i = j modulo this
  void (*draw_initial)(const NoiseDemand&, std::int64_t path, std::span<double> variates);
  /// Fills the workspace's normals and signs for all slots of the block, for a burst from step `from`.
  void (*draw)(const NoiseDemand&, Index from, Index steps, PathBlock&, StepWorkspace&);
  bool draws_plainly =
      false;  ///< each slot takes its own stream's numbers as they are, so a kernel may draw them
};

/// All methods, in the order of the enumeration Sampling.
std::span<const SamplingMethod* const> sampling_methods();

inline const SamplingMethod& sampling_method(Sampling sampling) {
  return *sampling_methods()[static_cast<std::size_t>(sampling)];
}

inline std::string name_of(Sampling sampling) { return std::string(sampling_method(sampling).name); }
/// Throws InputError for an unknown name, and lists the known ones.
Sampling sampling_named(std::string_view name);

extern const SamplingMethod kIndependentSampling;
extern const SamplingMethod kAntitheticSampling;
extern const SamplingMethod kSobolSampling;

}  // namespace mflq
