// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_LEARNING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_LEARNING_INL_H
#undef MFLQ_KERNELS_LEARNING_INL_H
#else
#define MFLQ_KERNELS_LEARNING_INL_H
#endif

#include <algorithm>
#include <utility>

#include "engine/kernels/products-inl.h"
#include "engine/kernels/small_learning-inl.h"
#include "engine/kernels/weights-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

/// One vector of paths at each step of a burst. The steps' arithmetic is independent, so it can overlap.
using Series = Several<Real, kBurst>;

template <class Visit>
HWY_INLINE void for_steps(const Visit& visit) {
  unrolled<kBurst>(visit);
}

/// Forms the learning sums of the instrumental estimator in docs/methods.md. The variables are z, with the
/// states x first, and w = basis z. Over a step of length h, dx and dw are the changes of x and w, and Iw and
/// Ip are the integrals of w and p by the trapezoid rule. Define
///     e = dx - drift Iw + curvature h^2 dw,  the residual;
///     p = (q(w), 1),  where q(y) lists the products y_i y_j for j <= i;
///     a, b = 1 / (size_d + sum_i size_i w_i^2),  the weights, from drift_size and from diffusion_size.
/// Besides the few checks that LearningLayout lists, two matrices are summed:
///     the drift's sums = sum over steps of  a w (Iw', h^2 dw', dx'),
///     the noise's sums = sum over stretches of  b p (sum over the stretch's steps of  b (Ip', q(e)')).
/// The left factors a w and b p are the instruments. They and the weights are taken at the start of their
/// step or stretch, so that they do not depend on the noise that follows.
class TransitionFeatures {
 public:
  HWY_INLINE TransitionFeatures(const LearningRule& rule, LearningSink& sink)
      : rule_(rule),
        n_(rule.states),
        d_(rule.variables),
        layout_{n_, d_},
        sink_(sink),
        sums_(sink.sums),
        work_{sink.scratch, {}},
        drift_{work_.at(layout_.work_rows), {}},
        noise_{drift_.at(d_ + layout_.drift_columns), {}} {}

  HWY_INLINE void add(const Transitions& burst) const {
    const Size pieces = kBurst / std::min(rule_.stretch, kBurst);
    const bool opens = burst.since_start % rule_.stretch == 0;
    const bool closes = burst.last || (burst.since_start + kBurst) % rule_.stretch == 0;
    Size steps = 0;
    Size stretches = sink_.stretches;
    const Size stride = sink_.column_stride * kLanes;
    for (Size first = sink_.first_column * kLanes; first < burst.own.width; first += stride) {
      for (Size lane = 0; lane < kLanes; lane += kVector)
        write_column(burst, first + lane, lane, steps, stretches, opens);
      steps += kBurst;
      stretches += pieces;
      if (steps == LearningLayout::kMostDriftSamples || first + stride >= burst.own.width) {
        add_outer_products(drift_.first, d_, drift_.at(d_), layout_.drift_columns, drift_.stride,
                           std::exchange(steps, 0), sums_, layout_.drift_columns);
      }
      if (rule_.stretch <= kBurst && stretches == LearningLayout::kMostNoiseSamples)
        add_noise(std::exchange(stretches, 0));
    }
    if (!closes) return;
    if (rule_.stretch > kBurst && stretches + kBlock / kLanes > LearningLayout::kMostNoiseSamples)
      add_noise(std::exchange(stretches, 0));
    sink_.stretches = stretches;
  }

  HWY_INLINE void add_noise(Size stretches) const {
    const double* right = noise_.at(layout_.features);
    double* sums = sums_ + (layout_.size - noise_entries()) * kLanes;
    if (rule_.folded) {
      return add_folded_products(noise_.first, layout_.features, right, layout_.diffusion_columns,
                                 noise_.stride, stretches, sums);
    }
    add_outer_products(noise_.first, layout_.features, right, layout_.diffusion_columns, noise_.stride,
                       stretches, sums, layout_.diffusion_columns);
  }

 private:
  using Work = Samples<Fixed<(kBurst + 1) * kLanes>>;
  using Drift = Samples<Fixed<(LearningLayout::kMostDriftSamples + 1) * kLanes>>;
  using Noise = Samples<Fixed<(LearningLayout::kMostNoiseSamples + 1) * kLanes>>;

  /// Working rows for one column of kLanes slots, with a sample for each step of the burst.
  struct Column {
    Work z;
    Work start;  ///< w at the start of each step
    Work end;
    Work residuals;
    Work per_step;      ///< h, a and b
    Work half_changes;  ///< c; see LearningRule::at_middle
    Drift drift;
    double* tail;  ///< the sums that follow the noise's in the layout are at tail + entry * kLanes
  };

  /// The sink stores the noise's sums last, unlike the layout, so that folding them moves no other sum.
  [[nodiscard]] HWY_INLINE Size noise_entries() const { return layout_.residual_squares - layout_.diffusion; }

  HWY_INLINE void write_column(const Transitions& burst, Size slot, Size lane, Size step, Size stretch,
                               bool opens) const {
    const Work work{work_.first + lane, {}};
    const Column column{work,
                        work.from(d_),
                        rule_.held != 0 ? work.from(2 * d_) : work.from(d_, 1),
                        work.from(3 * d_),
                        work.from(3 * d_ + n_),
                        work.from(3 * d_ + n_ + 3),
                        {drift_.at(0, step) + lane, {}},
                        sums_ + lane - noise_entries() * kLanes};
    gather(burst, slot, column);
    to_basis<kBurst + 1>(column.z, column.start);
    write_increments(column);
    if (rule_.at_middle) write_half_changes(column);
    if (rule_.held != 0) hold_and_transform(column);
    write_weights(burst, slot, column);
    write_drift_features(column);
    const bool checks = is_checked(burst, rule_.stretch);
    write_residuals(column, burst.residuals + slot, checks);
    if (checks) add_scales(column, burst.steps);
    const Noise noise{noise_.at(0, stretch) + lane, {}};
    for (Size k = 0, sample = 0; opens && k < kBurst; k += rule_.stretch, ++sample)
      write_instruments(burst, column, k, noise.from(0, sample));
    if (rule_.stretch >= kBurst) return write_stretches(column, noise, Fixed<kBurst>(), opens);
    write_stretches(column, noise, rule_.stretch, true);
  }

  /// Copies the variables into column.z. Frames past the last step repeat it, so that they are finite.
  HWY_INLINE void gather(const Transitions& burst, Size slot, const Column& column) const {
    const double* own = burst.own.frames + slot;
    Size shared = 0;
    for (Size l = 0; l < d_; ++l) {
      const bool is_driven = burst.drive != nullptr && l >= n_;
      const bool is_shared = (rule_.shared >> l & 1) != 0;
      const double* row =
          is_shared ? burst.shared.frames + shared++ * kBlock + slot : std::exchange(own, own + kBlock);
      const Size stride = (is_shared ? burst.shared : burst.own).rows * kBlock;
      unrolled<kBurst + 1>([&](Size k) MFLQ_INLINE_LAMBDA {
        const Size frame = std::min(k, burst.steps);
        store(is_driven ? splat(burst.drive[frame * (d_ - n_) + l - n_]) : load(row + frame * stride),
              column.z.at(l, k));
      });
    }
  }

  template <Size Count>
  HWY_INLINE void to_basis(Work z, Work w) const {
    for_pieces<kManyRegisters ? 3 : 1>(0, d_, [&]<Size Rows>(Size i, Fixed<Rows>) MFLQ_INLINE_LAMBDA {
      Tile<Rows, Count> sum;
      const double* basis = rule_.basis + i * d_;
      for_tile<Count, Rows>([&](Size k, Size r) MFLQ_INLINE_LAMBDA {
        sum[r][k] = hn::Mul(splat(basis[r * d_]), load(z.at(0, k)));
      });
      for (Size before = 0; before < d_ - 1; ++before) {
        Real now;
        for_tile<Count, Rows>([&](Size k, Size r) MFLQ_INLINE_LAMBDA {
          if (r == 0) now = load_once(z.at(before + 1, k));
          sum[r][k] = hn::MulAdd(splat(basis[r * d_ + before + 1]), now, sum[r][k]);
        });
      }
      for_tile<Rows, Count>([&](Size r, Size k) MFLQ_INLINE_LAMBDA { store(sum[r][k], w.at(i + r, k)); });
    });
  }

  HWY_INLINE void write_increments(const Column& column) const {
    for (Size i = 0; i < n_; ++i) {
      for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
        store(hn::Sub(load(column.z.at(i, k + 1)), load(column.z.at(i, k))), column.drift.at(3 * d_ + i, k));
      });
    }
  }

  HWY_INLINE void write_half_changes(const Column& column) const {
    for (Size i = 0; i < d_; ++i) {
      Several<Real, kBurst + 1> part;
      unrolled<kBurst + 1>([&](Size k) MFLQ_INLINE_LAMBDA { part[k] = splat(0); });
      for (Size l = n_; l < d_; ++l) {
        const Real half = splat(rule_.basis[i * d_ + l] / 2);
        unrolled<kBurst + 1>(
            [&](Size k) MFLQ_INLINE_LAMBDA { part[k] = hn::MulAdd(half, load(column.z.at(l, k)), part[k]); });
      }
      for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
        store(hn::Sub(part[k + 1], part[k]), column.half_changes.at(i, k));
      });
    }
  }

  /// Sets column.end to w at the end of each step, where a held variable still has its starting value.
  HWY_INLINE void hold_and_transform(const Column& column) const {
    for (Size l = 0; l < d_; ++l) {
      if ((rule_.held >> l & 1) != 0) continue;
      for_steps([&](Size k) MFLQ_INLINE_LAMBDA { store(load(column.z.at(l, k + 1)), column.z.at(l, k)); });
    }
    to_basis<kBurst>(column.z, column.end);
  }

  HWY_INLINE void write_weights(const Transitions& burst, Size slot, const Column& column) const {
    Series drift;
    Series noise;
    for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
      drift[k] = splat(rule_.drift_size[d_]);
      noise[k] = splat(rule_.diffusion_size[d_]);
    });
    for (Size i = 0; i < d_; ++i) {
      for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
        const Real w = load(column.start.at(i, k));
        const Real square = hn::Mul(w, w);
        drift[k] = hn::MulAdd(square, splat(rule_.drift_size[i]), drift[k]);
        noise[k] = hn::MulAdd(square, splat(rule_.diffusion_size[i]), noise[k]);
      });
    }
    Real transitions = splat(0);
    for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
      const Real h = k < burst.steps ? load(burst.lengths.rows + k * burst.lengths.stride + slot) : splat(0);
      const auto is_live = hn::Gt(h, splat(0));
      store(h, column.per_step.at(0, k));
      store(hn::IfThenElseZero(is_live, rough_reciprocal(drift[k])), column.per_step.at(1, k));
      store(hn::IfThenElseZero(is_live, rough_reciprocal(noise[k])), column.per_step.at(2, k));
      transitions = hn::IfThenElse(is_live, hn::Add(transitions, splat(1)), transitions);
    });
    accumulate(transitions, column.tail + layout_.transitions * kLanes);
  }

  /// Writes a w, Iw and h^2 dw for each step.
  HWY_INLINE void write_drift_features(const Column& column) const {
    for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
      const Real h = load(column.per_step.at(0, k));
      const Real weight = load(column.per_step.at(1, k));
      const Real half_step = hn::Mul(h, splat(0.5));
      const Real step_squared = hn::Mul(h, h);
      for (Size i = 0; i < d_; ++i) {
        const Real start = load_once(column.start.at(i, k));
        const Real end = load_once(column.end.at(i, k));
        store(hn::Mul(weight, start), column.drift.at(i, k));
        store(hn::Mul(half_step, hn::Add(start, end)), column.drift.at(d_ + i, k));
        store(hn::Mul(step_squared, hn::Sub(end, start)), column.drift.at(2 * d_ + i, k));
      }
    });
  }

  HWY_INLINE void write_residuals(const Column& column, double* carried, bool checks) const {
    for_pieces<kManyRegisters ? 2 : 1>(0, n_, [&]<Size Rows>(Size first, Fixed<Rows>) MFLQ_INLINE_LAMBDA {
      Tile<Rows, kBurst> residual;
      for_tile<Rows, kBurst>([&](Size r, Size k) MFLQ_INLINE_LAMBDA {
        residual[r][k] = load(column.drift.at(3 * d_ + first + r, k));
      });
      for (Size i = 0; i < d_; ++i) {
        Real integral;
        Real bend;
        for_tile<kBurst, Rows>([&](Size k, Size r) MFLQ_INLINE_LAMBDA {
          if (r == 0) integral = load_once(column.drift.at(d_ + i, k));
          if (r == 0) bend = load_once(column.drift.at(2 * d_ + i, k));
          const Size entry = (first + r) * d_ + i;
          residual[r][k] = hn::MulAdd(splat(rule_.curvature[entry]), bend,
                                      hn::NegMulAdd(splat(rule_.drift[entry]), integral, residual[r][k]));
        });
      }
      unrolled<Rows>([&](Size r) MFLQ_INLINE_LAMBDA {
        keep_residuals(column, first + r, residual[r], carried, checks);
      });
    });
  }

  HWY_INLINE void keep_residuals(const Column& column, Size i, const Series& residual, double* carried,
                                 bool checks) const {
    Real last = load(carried + i * kBlock);
    Real squares = splat(0);
    Real lagged = splat(0);
    for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
      const Real weight = load_once(column.per_step.at(1, k));
      const Real weighted = hn::Mul(weight, residual[k]);
      squares = hn::MulAdd(weighted, residual[k], squares);
      lagged = hn::MulAdd(weighted, last, lagged);
      last = hn::IfThenElseZero(hn::Gt(weight, splat(0)), residual[k]);
      store(residual[k], column.residuals.at(i, k));
    });
    store(last, carried + i * kBlock);
    if (!checks) return;
    accumulate(squares, column.tail + (layout_.residual_squares + i) * kLanes);
    accumulate(lagged, column.tail + (layout_.lagged_products + i) * kLanes);
  }

  /// Adds the sums that only set scales. The burst's first step stands for all, so it counts `steps` times.
  HWY_INLINE void add_scales(const Column& column, Size steps) const {
    const Real weight = hn::Mul(load(column.per_step.at(1)), splat(static_cast<double>(steps)));
    const auto add_square = [&](Real value, Size entry) MFLQ_INLINE_LAMBDA {
      accumulate(hn::Mul(weight, hn::Mul(value, value)), column.tail + entry * kLanes);
    };
    for (Size i = 0; i < d_; ++i) {
      const Real start = load(column.start.at(i));
      add_square(hn::Sub(load(column.end.at(i)), start), layout_.change_squares + i);
      add_square(hn::Sub(load(column.start.at(i, kBurst)), start), layout_.burst_squares + i);
    }
    for (Size i = 0; i < n_; ++i) {
      add_square(load(column.drift.at(3 * d_ + i)), layout_.increment_squares + i);
    }
    accumulate(weight, column.tail + layout_.weight * kLanes);
  }

  /// Sums b (Ip, q(e)) over each `length` steps. Unless `opens`, it continues a stretch of an earlier burst.
  HWY_INLINE void write_stretches(const Column& column, Noise noise, auto length, bool opens) const {
    constexpr bool kIsWhole = !std::is_same_v<decltype(length), Size>;
    const auto add_up = [&](Size row, const auto& add_step) MFLQ_INLINE_LAMBDA {
      double* sample = noise.at(layout_.features + row);
      Real sum = opens ? splat(0) : load(sample);
      for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
        sum = add_step(k, sum);
        if (kIsWhole ? k + 1 < kBurst : ((k + 1) & (length - 1)) != 0) return;
        store(sum, std::exchange(sample, sample + kLanes));
        sum = splat(0);
      });
    };
    Series share;
    for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
      share[k] = hn::Mul(load(column.per_step.at(2, k)), hn::Mul(load(column.per_step.at(0, k)), splat(0.5)));
    });
    add_up(layout_.features - 1,
           [&](Size k, Real sum) MFLQ_INLINE_LAMBDA { return hn::MulAdd(share[k], splat(2), sum); });
    for (Size i = 0; i < d_; ++i) {
      Series start;
      Series end;
      for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
        start[k] = hn::Mul(share[k], load(column.start.at(i, k)));
        end[k] = hn::Mul(share[k], load(column.end.at(i, k)));
      });
      const auto trapezoid = [&](Size j, Size k, Real sum) MFLQ_INLINE_LAMBDA {
        return hn::MulAdd(start[k], load(column.start.at(j, k)),
                          hn::MulAdd(end[k], load(column.end.at(j, k)), sum));
      };
      for (Size j = 0; !rule_.at_middle && j <= i; ++j)
        add_up(i * (i + 1) / 2 + j,
               [&](Size k, Real sum) MFLQ_INLINE_LAMBDA { return trapezoid(j, k, sum); });
      if (!rule_.at_middle) continue;
      Series change;
      for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
        change[k] = hn::Mul(hn::Add(share[k], share[k]), load(column.half_changes.at(i, k)));
      });
      for (Size j = 0; j <= i; ++j) {
        add_up(i * (i + 1) / 2 + j, [&](Size k, Real sum) MFLQ_INLINE_LAMBDA {
          return hn::NegMulAdd(change[k], load(column.half_changes.at(j, k)), trapezoid(j, k, sum));
        });
      }
    }
    for (Size i = 0; i < n_; ++i) {
      Series weighted;
      for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
        weighted[k] = hn::Mul(load(column.per_step.at(2, k)), load(column.residuals.at(i, k)));
      });
      for (Size j = 0; j < i + 1; ++j) {
        add_up(layout_.features + i * (i + 1) / 2 + j, [&](Size k, Real sum) MFLQ_INLINE_LAMBDA {
          return hn::MulAdd(weighted[k], load(column.residuals.at(j, k)), sum);
        });
      }
    }
  }

  /// Writes b p for the stretch that starts at step k. With a drive and a stretch of several steps, w is
  /// formed from the states at step k and the drive at the middle of the stretch.
  HWY_INLINE void write_instruments(const Transitions& burst, const Column& column, Size k,
                                    Noise noise) const {
    Real weight = load(column.per_step.at(2, k));
    Work w = column.start.from(0, k);
    if (burst.drive != nullptr && rule_.stretch > 1 && k < burst.steps) {
      const Size driven = d_ - n_;
      const double* now = burst.drive + k * driven;
      const double* middle = now + rule_.stretch / 2 * driven;
      Real size = splat(rule_.diffusion_size[d_]);
      for (Size i = 0; i < d_; ++i) {
        double lead = 0;
        for (Size l = 0; l < driven; ++l) lead += rule_.basis[i * d_ + n_ + l] * (middle[l] - now[l]);
        const Real ahead = hn::Add(load(w.at(i)), splat(lead));
        size = hn::MulAdd(hn::MulAdd(ahead, ahead, splat(kLeadSpread * lead * lead)),
                          splat(rule_.diffusion_size[i]), size);
        store(ahead, column.z.at(i));
      }
      weight = hn::IfThenElseZero(hn::Gt(weight, splat(0)), rough_reciprocal(size));
      w = column.z;
    }
    for (Size i = 0; i < d_; ++i) {
      const Real weighted = hn::Mul(weight, load(w.at(i)));
      for (Size j = 0; j <= i; ++j) store(hn::Mul(weighted, load(w.at(j))), noise.at(i * (i + 1) / 2 + j));
    }
    store(weight, noise.at(layout_.features - 1));
  }

  LearningRule rule_;
  Size n_;
  Size d_;
  LearningLayout layout_;
  LearningSink& sink_;
  double* sums_;
  Work work_;
  Drift drift_;
  Noise noise_;
};

inline void add_learning(const LearningRule& rule, const Transitions& burst, LearningSink& sink) {
  if constexpr (kVector > 1) {
    const bool is_even =
        rule.held == 0 && burst.drive != nullptr && burst.lengths.stride == 0 && burst.steps == kBurst;
    if (is_even && rule.states == 2 && rule.variables == 3 && rule.stretch <= kBurst &&
        rule.at_middle == (rule.stretch > 1)) {
      const SmallTransitions<2, 3> small(rule, burst, sink);
      return rule.stretch == 1   ? small.add<1>()
             : rule.stretch == 2 ? small.add<2>()
             : rule.stretch == 4 ? small.add<4>()
                                 : small.add<kBurst>();
    }
  }
  TransitionFeatures(rule, sink).add(burst);
}

inline void finish_learning(const LearningRule& rule, LearningSink& sink) {
  if (sink.stretches > 0) TransitionFeatures(rule, sink).add_noise(std::exchange(sink.stretches, 0));
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
