#include "engine/sampling/batch_pass.h"

#include <algorithm>

namespace mflq {
namespace {

Index tile_steps(const MomentFrame& frame, Index steps, const Pilot* pilot) {
  using kernels::kBurst;
  constexpr Index kTileBytes = 192 << 10;
  const Index fitting = kTileBytes / (8 * frame.entries() * frame.groups());
  // Each tile clears and merges its learning sums, which takes as long as a few stretches do.
  const Index stretch = pilot != nullptr ? pilot->stretch : 1;
  const Index least = pilot == nullptr ? kBurst : stretch == 1 ? 8 * kBurst : 32 * kBurst;
  const Index most = std::min(std::max(fitting, least), steps / learning_groups(0));
  const Index unit = stretch > kBurst && most >= stretch ? stretch : kBurst;
  return std::max(kBurst, most / unit * unit);
}

}  // namespace

void TileSums::reset(Index moment_size, Index learning_size) {
  for (const auto& [sum, size] : {std::pair(&moments, moment_size), {&learning, learning_size}}) {
    sum->resize(size);
    std::fill(sum->begin(), sum->end(), 0.0);
  }
}

void TileSums::add(const TileSums& other) {
  for (const auto member : {&TileSums::moments, &TileSums::learning}) {
    const Index size = std::ssize(this->*member);
    Vector::MapAligned((this->*member).data(), size) += Vector::MapAligned((other.*member).data(), size);
  }
}

Tiling::Tiling(const MomentFrame& frame, Index steps, Index save_every, const PassOrder& order)
    : order_(order),
      steps_(steps),
      save_every_(save_every),
      time_size_(order.with_moments ? frame.entries() * frame.groups() : 0),
      length_(tile_steps(frame, steps, order.pilot)) {}

Index Tiling::moment_size(Index tile) const {
  return saved_range(begin(tile), end(tile), save_every_).count * time_size_;
}

double* Tiling::moments_at(Index tile, Index time, TileSums& sums) const {
  return &sums.moments[(time - saved_range(begin(tile), end(tile), save_every_).first) * time_size_];
}

void Tiling::keep_moments(Index tile, const TileSums& total, Sums& sums) const {
  if (const Pilot* pilot = order_.pilot; tile == 0) {
    sums.paths = order_.batch.count;
    sums.moments.resize(time_size_, steps_ / save_every_ + 1);
    sums.learning.setZero(pilot != nullptr ? pilot->layout().size : 0,
                          learning_groups(pilot != nullptr ? pilot->variables.size() : 0));
  }
  std::copy(total.moments.begin(), total.moments.end(),
            sums.moments.data() + saved_range(begin(tile), end(tile), save_every_).first * time_size_);
}

}  // namespace mflq
