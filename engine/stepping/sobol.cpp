#include <bit>
#include <cmath>

#include "engine/random/sobol_points.h"
#include "engine/stepping/sampling_method.h"

namespace mflq {
namespace {

void sobol_initial(const NoiseDemand& demand, std::int64_t path, std::span<double> variates) {
  if (demand.initial > SobolPoints::kDimensions) kIndependentSampling.draw_initial(demand, path, variates);
  const SobolPoints points(demand.seed, demand.purpose);
  for (Index j = 0; j < std::min(demand.initial, SobolPoints::kDimensions); ++j) {
    if (demand.uniform_initial) {
      variates[j] = points.uniform(j, path) - 0.5;
    } else {
      points.normals(j, path, variates.subspan(j, 1));
    }
  }
}

/// A Brownian bridge that gives its increments in time order. The increment W over a + b steps is split into
///     later = W b / (a + b) - sqrt(ab / (a + b)) Z,    earlier = W - later,
/// where Z is a standard normal and a = 2^level is the largest power of two below a + b. `later` waits in
/// that level's row of PathBlock::bridge until time reaches it. The Z use the Sobol dimensions after the
/// initial state's, from coarse splits to fine, and the path's own stream once those run out.
class Bridge {
 public:
  Bridge(const NoiseDemand& demand, PathBlock& block)
      : demand_(demand),
        block_(block),
        points_(demand.seed, demand.purpose),
        levels_(std::bit_width(static_cast<std::uint64_t>(demand.steps - 1))) {
    block.bridge.resize((levels_ * demand.increments + 1) * kernels::kBlock);
  }

  void write_step(Index step, Index channel, double* increment) const {
    auto earlier = Row::MapAligned(increment);
    Index level = step == 0 ? levels_ : std::countr_zero(static_cast<std::uint64_t>(step));
    if (step == 0) {
      earlier = std::sqrt(static_cast<double>(demand_.steps)) * draw(0, channel);
    } else {
      earlier = row(level * demand_.increments + channel);
    }
    while (level-- > 0) {
      const Index half = Index{1} << level;
      const Index split = step + half;
      if (split >= demand_.steps) continue;
      const auto rest = static_cast<double>(std::min(half, demand_.steps - split));
      const double share = rest / (static_cast<double>(half) + rest);
      const Index rank = 1 + ((demand_.steps - 1) >> (level + 1)) + (split >> (level + 1));
      auto later = row(level * demand_.increments + channel);
      later = share * earlier - std::sqrt(share * static_cast<double>(half)) * draw(rank, channel);
      earlier -= later;
    }
  }

 private:
  using Row = Eigen::Array<double, kernels::kBlock, 1>;

  [[nodiscard]] Row::AlignedMapType row(Index index) const {
    return Row::MapAligned(&block_.bridge[index * kernels::kBlock]);
  }

  [[nodiscard]] Row::AlignedMapType draw(Index rank, Index channel) const {
    auto normals = row(levels_ * demand_.increments);
    if (const Index dimension = demand_.initial + rank * demand_.increments + channel;
        dimension < SobolPoints::kDimensions) {
      points_.normals(dimension, block_.first, std::span(normals.data(), block_.width));
    } else {
      demand_.draw_increments(block_.normals, block_.width, 1, normals.data());
    }
    return normals;
  }

  const NoiseDemand& demand_;
  PathBlock& block_;
  SobolPoints points_;
  Index levels_;
};

void draw_through_bridge(const NoiseDemand& demand, Index from, Index steps, PathBlock& block,
                         StepWorkspace& workspace) {
  const Bridge bridge(demand, block);
  for (Index k = 0; k < steps; ++k) {
    for (Index j = 0; j < demand.increments; ++j)
      bridge.write_step(from + k, j, &workspace.normals[(k * demand.increments + j) * kernels::kBlock]);
  }
  if (demand.signs > 0)
    demand.draw_signs(block.signs, block.width, steps * demand.signs, workspace.signs.data());
}

}  // namespace

constexpr SamplingMethod kSobolSampling{"sobol", 1, SobolPoints::kScramblings, sobol_initial,
                                        draw_through_bridge};

}  // namespace mflq
