// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_LEARNING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_LEARNING_INL_H
#undef MFLQ_KERNELS_LEARNING_INL_H
#else
#define MFLQ_KERNELS_LEARNING_INL_H
#endif

#include <algorithm>

#include "engine/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

/// Feature rows of one side of an outer product: `count` rows of samples, `stride` doubles apart.
struct Features {
  double* first;
  Size count;
  Size stride;
  [[nodiscard]] HWY_INLINE double* at(Size row, Size position) const {
    return first + row * stride + position;
  }
  [[nodiscard]] HWY_INLINE Features then(Size rows) const { return {at(count, 0), rows, stride}; }
};

template <Size Rows, Size Columns>
HWY_INLINE void add_outer_tile(const double* left, const double* right, auto stride, Size samples,
                               double* sums, auto columns) {
  const auto for_tile = [](const auto& visit) MFLQ_INLINE_LAMBDA {
    MFLQ_UNROLL
    for (Size i = 0; i < Rows; ++i) {
      MFLQ_UNROLL
      for (Size j = 0; j < Columns; ++j) visit(i, j);
    }
  };
  for (Size lane = 0; lane < kLanes; lane += kVector) {
    Tile<Rows, Columns> sum;
    for_tile([&](Size i, Size j)
                 MFLQ_INLINE_LAMBDA { sum[i][j] = load(sums + (i * columns + j) * kLanes + lane); });
#pragma GCC unroll 2
    for (Size s = lane; s < samples * kLanes; s += kLanes) {
      std::array<Real, Columns> columns_now;
      Real row_now;
      for_tile([&](Size i, Size j) MFLQ_INLINE_LAMBDA {
        if (i == 0) columns_now[j] = load_once(right + j * stride + s);
        if (j == 0) row_now = load_once(left + i * stride + s);
        sum[i][j] = hn::MulAdd(row_now, columns_now[j], sum[i][j]);
      });
    }
    for_tile([&](Size i, Size j)
                 MFLQ_INLINE_LAMBDA { store(sum[i][j], sums + (i * columns + j) * kLanes + lane); });
  }
}

/// sums[i][j][lane] += sum over samples of left_i right_j.
HWY_NOINLINE void add_outer_products(const double* left, auto rows, const double* right, auto columns,
                                     auto stride, Size samples, double* sums) {
  constexpr Size kRows = kManyRegisters ? 4 : 3;
  constexpr Size kColumns = kManyRegisters ? 5 : 3;
  for_pieces<kRows>(0, rows, [&]<Size Rows>(Size i, Fixed<Rows>) MFLQ_INLINE_LAMBDA {
    for_pieces<kColumns>(0, columns, [&]<Size Columns>(Size j, Fixed<Columns>) MFLQ_INLINE_LAMBDA {
      add_outer_tile<Rows, Columns>(left + i * stride, right + j * stride, stride, samples,
                                    sums + (i * columns + j) * kLanes, columns);
    });
  });
}

template <class Extent>
constexpr Size kCapacity = Extent();
template <>
inline constexpr Size kCapacity<Size> = kMostLearningVariables + 1;  // and a constant

/// Turns transitions into instruments and regressors; docs/methods.md has the equations.
template <class States, class Variables>
class TransitionFeatures {
 public:
  HWY_INLINE TransitionFeatures(const LearningRule& rule, States n, Variables d, double* scratch)
      : rule_(rule),
        n_(n),
        d_(d),
        layout_{n, d},
        drift_left_{scratch, d, layout_.feature_stride},
        drift_right_(drift_left_.then(layout_.drift_columns)),
        diffusion_left_(drift_right_.then(layout_.features)),
        diffusion_right_(diffusion_left_.then(layout_.diffusion_columns)) {}

  HWY_INLINE void add(History history, Size steps, StepLengths lengths, double* residuals,
                      double* sums) const {
    Size samples = 0;
    for (Size first = 0; first < history.width; first += kLanes) {
      for (Size lane = 0; lane < kLanes; lane += kVector) {
        const Size slot = first + lane;
        write_samples({history.frames + slot, history.rows, 0}, steps, {lengths.rows + slot, lengths.stride},
                      samples * kLanes + lane, residuals + slot, sums + lane);
      }
      samples += steps;
      if (samples + steps <= layout_.samples && first + kLanes < history.width) continue;
      add_products(samples, sums);
      samples = 0;
    }
  }

 private:
  using Point = std::array<Real, kCapacity<Variables>>;
  struct Weights {
    Real drift;
    Real diffusion;
  };

  /// Calls visit(0) to visit(count - 1), unrolled when the sizes are fixed.
  template <class Visit>
  static HWY_INLINE void repeat(Size count, const Visit& visit) {
    if constexpr (std::is_same_v<Variables, Size>) {
      for (Size i = 0; i < count; ++i) visit(i);
    } else {
      MFLQ_UNROLL
      for (Size i = 0; i < count; ++i) visit(i);
    }
  }

  static HWY_INLINE void accumulate(Real term, double* sums, Size entry) {
    store(hn::Add(term, load(sums + entry * kLanes)), sums + entry * kLanes);
  }

  HWY_INLINE void add_products(Size samples, double* sums) const {
    const auto add_both = [&](auto drift_columns, auto features, auto diffusion_columns,
                              auto stride) MFLQ_INLINE_LAMBDA {
      add_outer_products(drift_left_.first, d_, drift_right_.first, drift_columns, stride, samples, sums);
      add_outer_products(diffusion_left_.first, features, diffusion_right_.first, diffusion_columns, stride,
                         samples, sums + layout_.diffusion * kLanes);
    };
    if constexpr (std::is_same_v<Variables, Size>) {
      // There are two strides, and a constant one is part of each load instruction.
      constexpr Size kShort = LearningLayout{1, 2}.feature_stride;
      constexpr Size kLong = LearningLayout{1, kMostLearningVariables}.feature_stride;
      if (layout_.feature_stride == kShort)
        return add_both(layout_.drift_columns, layout_.features, layout_.diffusion_columns, Fixed<kShort>());
      add_both(layout_.drift_columns, layout_.features, layout_.diffusion_columns, Fixed<kLong>());
    } else {
      constexpr LearningLayout kLayout{States(), Variables()};
      add_both(Fixed<kLayout.drift_columns>(), Fixed<kLayout.features>(), Fixed<kLayout.diffusion_columns>(),
               Fixed<kLayout.feature_stride>());
    }
  }

  HWY_INLINE Point in_basis(const double* state_frame, const double* input_frame) const {
    Point z;
    repeat(d_, [&](Size i) MFLQ_INLINE_LAMBDA {
      Real sum = hn::Mul(splat(rule_.basis[i * d_]), load(state_frame));
      repeat(d_ - 1, [&](Size before) MFLQ_INLINE_LAMBDA {
        const Size l = before + 1;
        sum = hn::MulAdd(splat(rule_.basis[i * d_ + l]),
                         load((l < n_ ? state_frame : input_frame) + l * kBlock), sum);
      });
      z[i] = sum;
    });
    return z;
  }

  HWY_INLINE Real noise_size(const Point& z, const double* coefficients) const {
    Real size = splat(coefficients[d_]);
    repeat(d_, [&](Size i) MFLQ_INLINE_LAMBDA {
      size = hn::MulAdd(hn::Mul(z[i], z[i]), splat(coefficients[i]), size);
    });
    return size;
  }

  /// 1 / v to within 6%, by one integer subtraction. Weights need only depend on nothing after the step's
  /// start, and an error this small costs 0.1% of their efficiency, where a division costs a quarter of this
  /// kernel's time.
  static HWY_INLINE Real rough_reciprocal(Real v) {
    return as_real(hn::Sub(splat_bits(0x7fde623822fc16e6), as_bits(v)));
  }

  /// One vector of paths through one burst. Stores bound its speed, so its own sums stay in registers.
  HWY_INLINE void write_samples(History history, Size steps, StepLengths lengths, Size position,
                                double* residuals, double* sums) const {
    Point last;
    Point squares;
    Point lagged;
    repeat(n_, [&](Size i) MFLQ_INLINE_LAMBDA {
      last[i] = load(residuals + i * kBlock);
      squares[i] = lagged[i] = splat(0);
    });
    Real transitions = splat(0);
    Point start = in_basis(history.frames, history.frames);
    for (Size k = 0; k < steps; ++k, position += kLanes) {
      const double* from = history.frame(k);
      const double* to = history.frame(k + 1);
      const Real h = load(lengths.rows + k * lengths.stride);
      const auto is_live = hn::Gt(h, splat(0));
      const Real root =
          hn::IfThenElseZero(is_live, rough_reciprocal(noise_size(start, rule_.diffusion_size)));
      const Weights weights{
          hn::IfThenElseZero(is_live, rough_reciprocal(noise_size(start, rule_.drift_size))),
          hn::Mul(root, root)};
      const Point end = in_basis(to, rule_.held ? from : to);
      if (k == 0)
        add_scales(from, to, start, end, hn::Mul(weights.drift, splat(static_cast<double>(steps))), sums);
      const Point residual = write_sample(from, to, start, end, weights, h, position);
      repeat(n_, [&](Size i) MFLQ_INLINE_LAMBDA {
        const Real weighted = hn::Mul(weights.drift, residual[i]);
        squares[i] = hn::MulAdd(weighted, residual[i], squares[i]);
        lagged[i] = hn::MulAdd(weighted, last[i], lagged[i]);
        last[i] = hn::IfThenElseZero(is_live, residual[i]);
      });
      transitions = hn::IfThenElse(is_live, hn::Add(transitions, splat(1)), transitions);
      if (rule_.held) {
        start = in_basis(to, to);
      } else {
        repeat(d_, [&](Size i) MFLQ_INLINE_LAMBDA { start[i] = end[i]; });
      }
    }
    repeat(n_, [&](Size i) MFLQ_INLINE_LAMBDA {
      store(last[i], residuals + i * kBlock);
      accumulate(squares[i], sums, layout_.residual_squares + i);
      accumulate(lagged[i], sums, layout_.lagged_products + i);
    });
    accumulate(transitions, sums, layout_.transitions);
  }

  /// Sums that only set scales, for which the first step of a burst stands for all.
  HWY_INLINE void add_scales(const double* from, const double* to, const Point& start, const Point& end,
                             Real weight, double* sums) const {
    const auto add_square = [&](Real value, Size entry) MFLQ_INLINE_LAMBDA {
      accumulate(hn::Mul(weight, hn::Mul(value, value)), sums, entry);
    };
    repeat(d_, [&](Size i)
                   MFLQ_INLINE_LAMBDA { add_square(hn::Sub(end[i], start[i]), layout_.change_squares + i); });
    repeat(n_, [&](Size i) MFLQ_INLINE_LAMBDA {
      add_square(hn::Sub(load(to + i * kBlock), load(from + i * kBlock)), layout_.increment_squares + i);
    });
    accumulate(weight, sums, layout_.weight);
  }

  /// Returns the residuals.
  HWY_INLINE Point write_sample(const double* from, const double* to, const Point& start, const Point& end,
                                Weights weights, Real h, Size position) const {
    const Real half_step = hn::Mul(h, splat(0.5));
    const Real step_squared = hn::Mul(h, h);
    Point residual;
    repeat(n_, [&](Size i) MFLQ_INLINE_LAMBDA {
      residual[i] = hn::Sub(load(to + i * kBlock), load(from + i * kBlock));
      store(residual[i], drift_right_.at(2 * d_ + i, position));
    });
    repeat(d_, [&](Size i) MFLQ_INLINE_LAMBDA {
      const Real integral = hn::Mul(half_step, hn::Add(start[i], end[i]));
      const Real bend = hn::Mul(step_squared, hn::Sub(end[i], start[i]));
      store(hn::Mul(weights.drift, start[i]), drift_left_.at(i, position));
      store(integral, drift_right_.at(i, position));
      store(bend, drift_right_.at(d_ + i, position));
      repeat(n_, [&](Size l) MFLQ_INLINE_LAMBDA {
        residual[l] = hn::MulAdd(splat(rule_.curvature[l * d_ + i]), bend,
                                 hn::NegMulAdd(splat(rule_.drift[l * d_ + i]), integral, residual[l]));
      });
      repeat(i + 1, [&](Size j) MFLQ_INLINE_LAMBDA {
        const Real product = hn::Mul(start[i], start[j]);
        const Size row = i * (i + 1) / 2 + j;
        store(hn::Mul(weights.diffusion, product), diffusion_left_.at(row, position));
        store(hn::Mul(half_step, hn::MulAdd(end[i], end[j], product)), diffusion_right_.at(row, position));
      });
    });
    store(weights.diffusion, diffusion_left_.at(layout_.features - 1, position));
    store(h, diffusion_right_.at(layout_.features - 1, position));
    repeat(n_, [&](Size i) MFLQ_INLINE_LAMBDA {
      repeat(i + 1, [&](Size j) MFLQ_INLINE_LAMBDA {
        store(hn::Mul(residual[i], residual[j]),
              diffusion_right_.at(layout_.features + i * (i + 1) / 2 + j, position));
      });
    });
    return residual;
  }

  LearningRule rule_;
  States n_;
  Variables d_;
  LearningLayout layout_;
  Features drift_left_;
  Features drift_right_;
  Features diffusion_left_;
  Features diffusion_right_;
};

inline void add_learning(const LearningRule& rule, History history, Size steps, StepLengths lengths,
                         double* residuals, double* sums, double* scratch) {
  const auto add = [&](auto n, auto d) {
    TransitionFeatures(rule, n, d, scratch).add(history, steps, lengths, residuals, sums);
  };
  if constexpr (kVector > 1) {
    if (rule.states == 2 && rule.inputs == 1) return add(Fixed<2>(), Fixed<3>());
  }
  add(rule.states, rule.states + rule.inputs);
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
