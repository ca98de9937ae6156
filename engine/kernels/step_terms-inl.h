// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_STEP_TERMS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_STEP_TERMS_INL_H
#undef MFLQ_KERNELS_STEP_TERMS_INL_H
#else
#define MFLQ_KERNELS_STEP_TERMS_INL_H
#endif

#include <algorithm>
#include <bit>

#include "engine/kernels/products-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

/// 1 / v to within 6%, by one integer subtraction. Any weight that is known at the step's start is valid, and
/// this error costs 0.1% of statistical efficiency, where a division takes a quarter of the kernel's time.
HWY_INLINE Real rough_reciprocal(Real v) {
  return as_real(hn::Sub(splat_bits(0x7fde623822fc16e6), as_bits(v)));
}

/// Calls visit(read), where read(k, slot) gives a vector of variable l in frame k, wherever that is kept.
HWY_INLINE void with_variable(const LearningRule& rule, const Transitions& burst, Size l, const auto& visit) {
  if (burst.drive != nullptr && l >= rule.states) {
    const double* values = burst.drive + l - rule.states;
    const Size pitch = rule.variables - rule.states;
    return visit([=](Size k, Size /*slot*/) MFLQ_INLINE_LAMBDA { return splat(values[k * pitch]); });
  }
  const bool is_shared = (rule.shared >> l & 1) != 0;
  const Size shared_before = std::popcount(rule.shared & ((std::uint64_t{1} << l) - 1));
  const History& history = is_shared ? burst.shared : burst.own;
  const double* row = history.frames + (is_shared ? shared_before : l - shared_before) * kBlock;
  const Size pitch = history.rows * kBlock;
  visit([=](Size k, Size slot) MFLQ_INLINE_LAMBDA { return load(row + k * pitch + slot); });
}

/// The columns of a block that one sink takes. They begin at the slots first, first + apart, and so on.
struct SinkColumns {
  Size first;
  Size apart;
};

/// One vector of paths at each step of a burst. The steps' arithmetic is independent, so it can overlap.
using Series = Several<Real, kBurst>;

HWY_INLINE void for_steps(const auto& visit) { unrolled<kBurst>(visit); }

/// Has one vector for each frame of a burst.
using StepSamples = Samples<kBurst + 1, kVector>;
using DriftSamples = Samples<LearningLayout::kMostDriftSamples + 1>;

/// The terms of learning.h, for one vector of paths at each step of a burst.
class StepTerms {
 public:
  HWY_INLINE StepTerms(const LearningRule& rule, StepSamples work)
      : n(rule.states),
        d(rule.variables),
        z(work),
        start(work.from(d)),
        end(rule.held != 0 ? work.from(2 * d) : start.from(0, 1)),
        half_changes(work.from(3 * d)),
        increments(work.from(4 * d)),
        residuals(increments.from(n)),
        rule_(rule),
        scalars_(residuals.from(n)),
        integrals_(scalars_.from(3)),
        h2_dw_(integrals_.from(d)) {}

  HWY_INLINE void compute(const Transitions& burst, Size slot) const {
    gather(burst, slot);
    to_basis<kBurst + 1>(start);
    write_increments();
    if (rule_.probe_at_mid_step) write_half_changes();
    if (rule_.held != 0) write_held_ends();
    write_weights(burst, slot);
    write_drift_regressors();
    write_residuals();
  }

  /// Writes both factors of the drift's sums for a stride of 1: a w, and then (Iw, h^2 dw, dx).
  HWY_INLINE void write_drift_factors(DriftSamples to) const {
    for (Size i = 0; i < d; ++i) {
      for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
        store(hn::Mul(a(k), start(i, k)), to.at(i, k));
        store(integrals_(i, k), to.at(d + i, k));
        store(h2_dw_(i, k), to.at(2 * d + i, k));
      });
    }
    for (Size i = 0; i < n; ++i)
      for_steps([&](Size k) MFLQ_INLINE_LAMBDA { store(increments(i, k), to.at(3 * d + i, k)); });
  }

  [[nodiscard]] HWY_INLINE Real h(Size k) const { return scalars_(0, k); }
  [[nodiscard]] HWY_INLINE Real a(Size k) const { return scalars_(1, k); }
  [[nodiscard]] HWY_INLINE Real b(Size k) const { return scalars_(2, k); }

  Size n;
  Size d;
  StepSamples z;             ///< free for other uses after `compute`
  StepSamples start;         ///< w at the start of each step
  StepSamples end;           ///< w at its end; the next step's `start`, unless a variable is held
  StepSamples half_changes;  ///< c; see LearningRule::probe_at_mid_step
  StepSamples increments;    ///< dx
  StepSamples residuals;     ///< e

 private:
  /// Copies the variables into z. Frames past the last step repeat it, so that they are finite.
  HWY_INLINE void gather(const Transitions& burst, Size slot) const {
    for (Size l = 0; l < d; ++l) {
      with_variable(rule_, burst, l, [&](const auto& read) MFLQ_INLINE_LAMBDA {
        unrolled<kBurst + 1>(
            [&](Size k) MFLQ_INLINE_LAMBDA { store(read(std::min(k, burst.steps), slot), z.at(l, k)); });
      });
    }
  }

  /// Covers `rows` rows and the first Count frames of a table with tiles that fill the registers, and stores
  /// in each what fill(tile, its first row, its first frame) leaves there.
  template <Size Count>
  static HWY_INLINE void write_tiles(StepSamples to, Size rows, const auto& fill) {
    constexpr Size kFrames = kManyRegisters ? Count : Count % 3 == 0 ? 3 : 4;
    constexpr Size kRows = kManyRegisters ? 3 : kFrames == 3 ? 4 : 2;
    for_pieces<kRows>(0, rows, [&]<Size Rows>(Size i, Fixed<Rows>) MFLQ_INLINE_LAMBDA {
#pragma GCC unroll 1
      for (Size first = 0; first < Count; first += kFrames) {
        Tile<Rows, kFrames> tile;
        fill(tile, i, first);
        for_tile<Rows, kFrames>([&](Size r, Size k)
                                    MFLQ_INLINE_LAMBDA { store(tile[r][k], to.at(i + r, first + k)); });
      }
    });
  }

  /// Adds column l of a matrix with d columns, times row l of `from`, to a tile.
  template <bool Subtracts = false>
  HWY_INLINE void add_column(auto& tile, const double* matrix, Size l, StepSamples from) const {
    add_to_tile<Subtracts>(
        tile, [&](Size r) MFLQ_INLINE_LAMBDA { return splat(matrix[r * d + l]); },
        [&](Size k) MFLQ_INLINE_LAMBDA { return load_once(from.at(l, k)); });
  }

  /// w = basis z, in the first Count frames.
  template <Size Count>
  HWY_INLINE void to_basis(StepSamples w) const {
    write_tiles<Count>(
        w, d, [&]<Size Rows, Size Frames>(Tile<Rows, Frames>& sum, Size i, Size first) MFLQ_INLINE_LAMBDA {
          for_tile<Rows, Frames>([&](Size r, Size k) MFLQ_INLINE_LAMBDA { sum[r][k] = splat(0); });
          for (Size l = 0; l < d; ++l) add_column(sum, rule_.basis + i * d, l, z.from(0, first));
        });
  }

  HWY_INLINE void write_increments() const {
    for (Size i = 0; i < n; ++i)
      for_steps([&](Size k)
                    MFLQ_INLINE_LAMBDA { store(hn::Sub(z(i, k + 1), z(i, k)), increments.at(i, k)); });
  }

  HWY_INLINE void write_half_changes() const {
    for (Size i = 0; i < d; ++i) {
      // Half of what the variables after the states add to w_i, in each frame.
      Several<Real, kBurst + 1> part;
      unrolled<kBurst + 1>([&](Size k) MFLQ_INLINE_LAMBDA { part[k] = splat(0); });
      for (Size l = n; l < d; ++l) {
        const Real half = splat(rule_.basis[i * d + l] / 2);
        unrolled<kBurst + 1>([&](Size k)
                                 MFLQ_INLINE_LAMBDA { part[k] = hn::MulAdd(half, z(l, k), part[k]); });
      }
      for_steps([&](Size k)
                    MFLQ_INLINE_LAMBDA { store(hn::Sub(part[k + 1], part[k]), half_changes.at(i, k)); });
    }
  }

  /// At the end of a step a held variable still has its starting value, so w differs from the next start.
  HWY_INLINE void write_held_ends() const {
    for (Size l = 0; l < d; ++l) {
      if ((rule_.held >> l & 1) == 0)
        for_steps([&](Size k) MFLQ_INLINE_LAMBDA { store(z(l, k + 1), z.at(l, k)); });
    }
    to_basis<kBurst>(end);
  }

  /// Writes h, a and b. All three are 0 for padding, and past the last step.
  HWY_INLINE void write_weights(const Transitions& burst, Size slot) const {
    Series drift_size;
    Series noise_size;
    for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
      drift_size[k] = splat(rule_.drift_size[d]);
      noise_size[k] = splat(rule_.diffusion_size[d]);
    });
    for (Size i = 0; i < d; ++i) {
      for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
        const Real square = hn::Mul(start(i, k), start(i, k));
        drift_size[k] = hn::MulAdd(square, splat(rule_.drift_size[i]), drift_size[k]);
        noise_size[k] = hn::MulAdd(square, splat(rule_.diffusion_size[i]), noise_size[k]);
      });
    }
    for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
      const Real length =
          k < burst.steps ? load(burst.lengths.rows + k * burst.lengths.pitch + slot) : splat(0);
      const auto is_live = hn::Gt(length, splat(0));
      store(length, scalars_.at(0, k));
      store(hn::IfThenElseZero(is_live, rough_reciprocal(drift_size[k])), scalars_.at(1, k));
      store(hn::IfThenElseZero(is_live, rough_reciprocal(noise_size[k])), scalars_.at(2, k));
    });
  }

  HWY_INLINE void write_drift_regressors() const {
    for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
      const Real half_step = hn::Mul(h(k), splat(0.5));
      const Real step_squared = hn::Mul(h(k), h(k));
      for (Size i = 0; i < d; ++i) {
        const Real from = load_once(start.at(i, k));
        const Real to = load_once(end.at(i, k));
        store(hn::Mul(half_step, hn::Add(from, to)), integrals_.at(i, k));
        store(hn::Mul(step_squared, hn::Sub(to, from)), h2_dw_.at(i, k));
      }
    });
  }

  HWY_INLINE void write_residuals() const {
    write_tiles<kBurst>(
        residuals, n,
        [&]<Size Rows, Size Frames>(Tile<Rows, Frames>& e, Size i, Size first) MFLQ_INLINE_LAMBDA {
          for_tile<Rows, Frames>([&](Size r, Size k)
                                     MFLQ_INLINE_LAMBDA { e[r][k] = increments(i + r, first + k); });
          for (Size l = 0; l < d; ++l) {
            add_column<true>(e, rule_.drift + i * d, l, integrals_.from(0, first));
            add_column(e, rule_.curvature + i * d, l, h2_dw_.from(0, first));
          }
        });
  }

  const LearningRule& rule_;
  StepSamples scalars_;    // h, a and b
  StepSamples integrals_;  // Iw
  StepSamples h2_dw_;
};

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
