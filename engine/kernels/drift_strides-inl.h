// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_DRIFT_STRIDES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_DRIFT_STRIDES_INL_H
#undef MFLQ_KERNELS_DRIFT_STRIDES_INL_H
#else
#define MFLQ_KERNELS_DRIFT_STRIDES_INL_H
#endif

#include <algorithm>
#include <span>
#include <utility>

#include "engine/kernels/bands-inl.h"
#include "engine/kernels/step_terms-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

// The drift's sums of learning.h, for strides of several steps. The symbols are those of StrideRule.
//
// Within a stride, the instrument and the weight a keep the states of the stride's start, so neither depends
// on any noise within it. Both follow the probe step by step, which is known ahead: step k has the instrument
// w + shift r_k, where w is that of the start. With y_k = (z, dz) at step k,
//     sum_k a_k (w + shift r_k) y_k'  =  w (sum_k a_k y_k)'  +  shift (sum_k a_k r_k y_k').
// So a step only adds to 1 + m totals of y. The first is multiplied by w at the end of each stride. The
// others are multiplied by `shift`, which is the same for all paths and strides, so finish_drift does that
// once.

/// The rows of a sink's scratch that hold the current stride, for d variables of which m follow the states.
struct StrideRows {
  double* origin;  ///< z at the stride's start
  Size d;
  Size m;
  double* w = origin + d * kBlock;                       ///< w at the start
  double* slopes = w + d * kBlock;                       ///< `slopes` z at the start
  double* size = slopes + m * kBlock;                    ///< 1 / a at the start
  double* moved = size + kBlock;                         ///< r at one step
  double* weights = moved + m * kBlock;                  ///< a and then each a r_j, for each step of a burst
  double* totals = weights + kBurst * (1 + m) * kBlock;  ///< the total of y under each of those weights

  [[nodiscard]] HWY_INLINE double* weight(Size k, Size j) const {
    return weights + (k * (1 + m) + j) * kBlock;
  }
  [[nodiscard]] HWY_INLINE double* total(Size j, Size entry) const {
    return totals + (j * 2 * d + entry) * kBlock;
  }
};

/// Adds one burst. There are n states and m other variables. Both numbers may be Fixed, if there is a drive.
template <class States, class Others>
class DriftStrides {
 public:
  HWY_INLINE DriftStrides(States n, Others m, const LearningRule& rule, const Transitions& burst,
                          double* rows)
      : rule_(rule), burst_(burst), n_(n), m_(m), d_(plus(n, m)), rows_{rows, d_, m} {}

  HWY_INLINE void add(std::span<LearningSink> sinks) const {
    const Size stride = rule_.strides.drift;
    const auto is_boundary = [&](Size k) { return ((burst_.since_start + k) & (stride - 1)) == 0; };
    for (Size first = 0; first < burst_.steps; first += stride) {
      const Size end = std::min(first + stride, burst_.steps);
      if (is_boundary(first)) open(first);
      write_weights(first, end);
      for_indices(d_, [&](Size l) MFLQ_INLINE_LAMBDA { add_to_totals(l, first, end); });
      if (is_boundary(end) || (burst_.last && end == burst_.steps)) close(sinks);
    }
  }

 private:
  using Paths = Band<1>;  // one value for each of a few vectors of paths

  HWY_INLINE void for_bands(const auto& visit) const {
    for (Size slot = 0; slot < burst_.own.width; slot += kAbreast * kVector) visit(slot);
  }

  /// The band from slot `first` on, whose vectors are value_at(slot).
  static HWY_INLINE Paths band_of(Size first, const auto& value_at) {
    Paths band;
    Paths::for_each([&](Size, Size v, Size offset)
                        MFLQ_INLINE_LAMBDA { band.at[0][v] = value_at(first + offset); });
    return band;
  }

  /// Like with_variable. Fixed sizes imply a drive, so each variable's place is known, which saves a tenth of
  /// the time.
  HWY_INLINE void with_z(Size l, const auto& visit) const {
    if constexpr (std::is_same_v<States, Size>) {
      with_variable(rule_, burst_, l, visit);
    } else if (l < n_) {
      visit([&](Size k, Size slot)
                MFLQ_INLINE_LAMBDA { return load(burst_.own.frames + (k * d_ + l) * kBlock + slot); });
    } else {
      visit([&](Size k, Size /*slot*/) MFLQ_INLINE_LAMBDA { return splat(burst_.drive[k * m_ + l - n_]); });
    }
  }

  /// Begins a stride at frame k. Only total 0 restarts; the others run on until finish_drift.
  HWY_INLINE void open(Size k) const {
    for_indices(d_, [&](Size l) MFLQ_INLINE_LAMBDA {
      with_z(l, [&](const auto& z) MFLQ_INLINE_LAMBDA {
        for (Size slot = 0; slot < burst_.own.width; slot += kVector)
          store(z(k, slot), rows_.origin + l * kBlock + slot);
      });
    });
    map_rows(rule_.within_stride.basis_and_slopes, plus(d_, m_), d_, nullptr, rows_.origin, rows_.w);
    for_bands([&](Size first) MFLQ_INLINE_LAMBDA {
      Paths size = Paths::constant(rule_.drift_size + d_);
      for_indices(d_, [&](Size i) MFLQ_INLINE_LAMBDA {
        const double* w = rows_.w + i * kBlock;
        const auto sized = [&](Size slot) MFLQ_INLINE_LAMBDA {
          return hn::Mul(splat(rule_.drift_size[i]), load(w + slot));
        };
        size.add_scaled(band_of(first, sized), w + first);
        Paths::zero().write(rows_.total(0, i) + first);
        Paths::zero().write(rows_.total(0, d_ + i) + first);
      });
      size.write(rows_.size + first);
    });
  }

  /// r_j at step k, which is taken at the time when the step's noise is added.
  [[nodiscard]] HWY_INLINE Paths moved(Size j, Size k, Size first) const {
    Paths r;
    with_z(n_ + j, [&](const auto& z) MFLQ_INLINE_LAMBDA {
      r = band_of(first, [&](Size slot) MFLQ_INLINE_LAMBDA {
        const Real change = hn::Sub(z(k + 1, slot), z(k, slot));
        const Real at_noise = hn::MulAdd(splat(rule_.within_stride.noise_time), change, z(k, slot));
        return hn::Sub(at_noise, load(rows_.origin + (n_ + j) * kBlock + slot));
      });
    });
    return r;
  }

  /// Writes a and each a r_j, for the steps from `begin` to `end`. They are 0 for padding.
  HWY_INLINE void write_weights(Size begin, Size end) const {
    for_bands([&](Size first) MFLQ_INLINE_LAMBDA {
      const Paths size_at_start = Paths::from(rows_.size + first);
      const Paths lengths = Paths::from(burst_.lengths.rows + first);
      for (Size k = begin; k < end; ++k) {
        Paths size = size_at_start;
        Paths r = Paths::zero();  // the last r_j stays in registers, and the others go to rows_.moved
        for_indices(m_, [&](Size j) MFLQ_INLINE_LAMBDA {
          const double* bend = rule_.within_stride.bend + j * m_;
          r = moved(j, k, first);
          Paths factor = Paths::from(rows_.slopes + j * kBlock + first);
          factor.add_product(bend, j, rows_.moved + first);
          factor.add_product(bend + j, Fixed<1>(), r);
          size.add_scaled(factor, r);
          if (j + 1 < m_) r.write(rows_.moved + j * kBlock + first);
        });
        Paths::for_each([&](Size, Size v, Size offset) MFLQ_INLINE_LAMBDA {
          const Size slot = first + offset;
          const Real a =
              hn::IfThenElseZero(hn::Gt(lengths.at[0][v], splat(0)), rough_reciprocal(size.at[0][v]));
          store(a, rows_.weight(k, 0) + slot);
          for (Size j = 0; j + 1 < m_; ++j)
            store(hn::Mul(a, load(rows_.moved + j * kBlock + slot)), rows_.weight(k, 1 + j) + slot);
          store(hn::Mul(a, r.at[0][v]), rows_.weight(k, m_) + slot);
        });
      }
    });
  }

  /// Adds z_l and dz_l of those steps to their totals.
  HWY_INLINE void add_to_totals(Size l, Size begin, Size end) const {
    with_z(l, [&](const auto& z) MFLQ_INLINE_LAMBDA {
      for_pieces<2>(0, plus(Fixed<1>(), m_), [&]<Size Count>(Size j, Fixed<Count>) MFLQ_INLINE_LAMBDA {
        for_bands([&](Size first) MFLQ_INLINE_LAMBDA {
          Tile<Count, kAbreast> of_z;
          Tile<Count, kAbreast> of_dz;
          for_tile<Count, kAbreast>([&](Size i, Size v) MFLQ_INLINE_LAMBDA {
            of_z[i][v] = load(rows_.total(j + i, l) + first + v * kVector);
            of_dz[i][v] = load(rows_.total(j + i, d_ + l) + first + v * kVector);
          });
          Paths now = band_of(first, [&](Size slot) MFLQ_INLINE_LAMBDA { return z(begin, slot); });
#pragma GCC unroll 2
          for (Size k = begin; k < end; ++k) {
            Paths::for_each([&](Size, Size v, Size offset) MFLQ_INLINE_LAMBDA {
              const Real next = z(k + 1, first + offset);
              const Real change = hn::Sub(next, now.at[0][v]);
              unrolled<Count>([&](Size i) MFLQ_INLINE_LAMBDA {
                const Real weight = load_once(rows_.weight(k, j + i) + first + offset);
                of_z[i][v] = hn::MulAdd(weight, now.at[0][v], of_z[i][v]);
                of_dz[i][v] = hn::MulAdd(weight, change, of_dz[i][v]);
              });
              now.at[0][v] = next;
            });
          }
          for_tile<Count, kAbreast>([&](Size i, Size v) MFLQ_INLINE_LAMBDA {
            store(of_z[i][v], rows_.total(j + i, l) + first + v * kVector);
            store(of_dz[i][v], rows_.total(j + i, d_ + l) + first + v * kVector);
          });
        });
      });
    });
  }

  /// Adds the product of w and the first total. It stays in terms of y until finish_drift.
  HWY_INLINE void close(std::span<LearningSink> sinks) const {
    // A single sink takes all columns of slots at once, and several take them in turn.
    const Size columns = burst_.own.width / kLanes;
    const Size at_once = sinks.size() == 1 ? columns : 1;
    for (Size c = 0; c < columns; c += at_once) {
      add_outer_products(rows_.w + c * kLanes, d_, rows_.totals + c * kLanes, plus(d_, d_), Fixed<kBlock>(),
                         at_once, sinks[c % sinks.size()].sums, plus(plus(d_, d_), n_));
    }
  }

  // No store can change these copies, so the compiler need not read them again.
  LearningRule rule_;
  Transitions burst_;
  States n_;
  Others m_;
  decltype(plus(States(), Others())) d_;
  StrideRows rows_;
};

HWY_INLINE StrideRows stride_rows(const LearningRule& rule, std::span<LearningSink> sinks) {
  const LearningLayout layout{rule.states, rule.variables};
  return {sinks[0].scratch + layout.stride_in_scratch, layout.d, layout.d - layout.n};
}

HWY_NOINLINE void add_drift_sized(auto n, auto m, const LearningRule& rule, const Transitions& burst,
                                  double* rows, std::span<LearningSink> sinks) {
  DriftStrides(n, m, rule, burst, rows).add(sinks);
}

inline void add_drift_strides(const LearningRule& rule, const Transitions& burst,
                              std::span<LearningSink> sinks) {
  const StrideRows rows = stride_rows(rule, sinks);
  if (!std::exchange(sinks[0].has_totals, true)) std::fill(rows.totals, rows.total(1 + rows.m, 0), 0.0);
  if constexpr (kVector > 1) {
    if (rule.states == 2 && rows.m == 1 && burst.drive != nullptr)
      return add_drift_sized(Fixed<2>(), Fixed<1>(), rule, burst, rows.origin, sinks);
  }
  add_drift_sized(rule.states, rows.m, rule, burst, rows.origin, sinks);
}

/// Completes a sink's drift sums. It adds `shift` times the waiting totals, and then turns each instrument's
/// sums of y into those of (Iw, h^2 dw, dx). All steps are equally long, so Iw = h basis (z + dz / 2) and dw
/// = basis dz. In discrete time nothing moves during a step, and dz counts only as dx.
inline void finish_drift(const LearningRule& rule, const StrideRows& rows, SinkColumns columns,
                         const LearningSink& sink) {
  const Size d = rows.d;
  const Size width = 2 * d + rule.states;
  const double h = rule.within_stride.step;
  for (Size lane = 0; lane < kLanes; lane += kVector) {
    for (Size j = 0; j < rows.m; ++j) {
      for (Size entry = 0; entry < 2 * d; ++entry) {
        Real total = splat(0);
        for (Size first = columns.first; first < kBlock; first += columns.apart)
          total = hn::Add(total, load(rows.total(1 + j, entry) + first + lane));
        for (Size i = 0; i < d; ++i)
          accumulate(hn::Mul(splat(rule.within_stride.shift[i * rows.m + j]), total),
                     sink.sums + (i * width + entry) * kLanes + lane);
      }
    }
    const Samples<1> y{sink.scratch + lane};
    for (Size i = 0; i < d; ++i) {
      const Samples<1> sums{sink.sums + i * width * kLanes + lane};
      for (Size entry = 0; entry < 2 * d; ++entry) store(sums(entry), y.at(entry));
      for (Size j = 0; j < d; ++j) {
        Real w = splat(0);
        Real dw = splat(0);
        for (Size l = 0; l < d; ++l) {
          const Real factor = splat(rule.basis[j * d + l]);
          w = hn::MulAdd(factor, y(l), w);
          if ((rule.held >> l & 1) == 0) dw = hn::MulAdd(factor, y(d + l), dw);
        }
        store(hn::Mul(hn::MulAdd(dw, splat(0.5), w), splat(h)), sums.at(j));
        store(hn::Mul(dw, splat(h * h)), sums.at(d + j));
        if (j < rule.states) store(y(d + j), sums.at(2 * d + j));
      }
    }
  }
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
