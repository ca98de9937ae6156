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
  [[nodiscard]] HWY_INLINE double* at(Size row, Size position) const { return first + row * stride + position; }
  [[nodiscard]] HWY_INLINE Features then(Size rows) const { return {at(count, 0), rows, stride}; }
};

template <Size Rows, Size Columns>
HWY_INLINE void add_outer_tile(const double* left, const double* right, Size stride, Size samples, double* sums,
                               Size columns) {
  const auto for_tile = [](const auto& visit) MFLQ_INLINE_LAMBDA {
    MFLQ_UNROLL
    for (Size i = 0; i < Rows; ++i) {
      MFLQ_UNROLL
      for (Size j = 0; j < Columns; ++j) visit(i, j);
    }
  };
  for (Size lane = 0; lane < kLanes; lane += kVector) {
    Tile<Rows, Columns> sum;
    for_tile([&](Size i, Size j) MFLQ_INLINE_LAMBDA { sum[i][j] = load(sums + (i * columns + j) * kLanes + lane); });
    for (Size s = lane; s < samples * kLanes; s += kLanes) {
      for_tile([&](Size i, Size j) MFLQ_INLINE_LAMBDA {
        sum[i][j] = hn::MulAdd(load(left + i * stride + s), load(right + j * stride + s), sum[i][j]);
      });
    }
    for_tile([&](Size i, Size j) MFLQ_INLINE_LAMBDA { store(sum[i][j], sums + (i * columns + j) * kLanes + lane); });
  }
}

/// sums[i][j][lane] += sum over samples of left_i right_j.
HWY_NOINLINE inline void add_outer_products(Features left, Features right, Size samples, double* sums) {
  constexpr Size kRows = kManyRegisters ? 4 : 3;
  constexpr Size kColumns = kManyRegisters ? 5 : 3;
  for_pieces<kRows>(0, left.count, [&]<Size Rows>(Size i, Fixed<Rows>) MFLQ_INLINE_LAMBDA {
    for_pieces<kColumns>(0, right.count, [&]<Size Columns>(Size j, Fixed<Columns>) MFLQ_INLINE_LAMBDA {
      add_outer_tile<Rows, Columns>(left.at(i, 0), right.at(j, 0), left.stride, samples,
                                    sums + (i * right.count + j) * kLanes, right.count);
    });
  });
}

template <class Extent>
constexpr Size kCapacity = Extent();
template <>
inline constexpr Size kCapacity<Size> = kMostLearningVariables;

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

  HWY_INLINE void add(History history, Size steps, StepLengths lengths, double* residuals, double* sums) const {
    Size samples = 0;
    for (Size first = 0; first < history.width; first += kLanes) {
      for (Size lane = 0; lane < kLanes; lane += kVector) {
        const Size slot = first + lane;
        Point start = in_basis(history.frames + slot, history.frames + slot);
        for (Size k = 0; k < steps; ++k) {
          const double* from = history.frame(k) + slot;
          const double* to = history.frame(k + 1) + slot;
          const Point end = in_basis(to, rule_.held ? from : to);
          write_sample(from, to, start, end, load(lengths.rows + k * lengths.stride + slot), (samples + k) * kLanes + lane,
                       residuals + slot, sums + lane);
          start = rule_.held ? in_basis(to, to) : end;
        }
      }
      samples += steps;
      if (samples + steps <= layout_.samples && first + kLanes < history.width) continue;
      add_outer_products(drift_left_, drift_right_, samples, sums);
      add_outer_products(diffusion_left_, diffusion_right_, samples, sums + layout_.diffusion * kLanes);
      samples = 0;
    }
  }

 private:
  using Point = std::array<Real, kCapacity<Variables>>;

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

  static HWY_INLINE void accumulate(Real a, Real b, double* sum) { store(hn::MulAdd(a, b, load(sum)), sum); }

  HWY_INLINE Point in_basis(const double* state_frame, const double* input_frame) const {
    Point z;
    repeat(d_, [&](Size i) MFLQ_INLINE_LAMBDA {
      Real sum = hn::Mul(splat(rule_.basis[i * d_]), load(state_frame));
      repeat(d_ - 1, [&](Size before) MFLQ_INLINE_LAMBDA {
        const Size l = before + 1;
        sum = hn::MulAdd(splat(rule_.basis[i * d_ + l]), load((l < n_ ? state_frame : input_frame) + l * kBlock), sum);
      });
      z[i] = sum;
    });
    return z;
  }

  HWY_INLINE Real noise_size(const Point& z, const double* coefficients) const {
    Real size = splat(coefficients[d_]);
    repeat(d_, [&](Size i) MFLQ_INLINE_LAMBDA { size = hn::MulAdd(hn::Mul(z[i], z[i]), splat(coefficients[i]), size); });
    return size;
  }

  HWY_INLINE void write_sample(const double* from, const double* to, const Point& start, const Point& end, Real h,
                               Size position, double* residuals, double* sums) const {
    const Real is_live = hn::IfThenElseZero(hn::Gt(h, splat(0)), splat(1));
    const Real drift_size = noise_size(start, rule_.drift_size);
    const Real diffusion_size = noise_size(start, rule_.diffusion_size);
    const Real reciprocal = hn::Div(is_live, hn::Mul(drift_size, diffusion_size));
    const Real weight = hn::Mul(reciprocal, diffusion_size);
    const Real root_weight = hn::Mul(reciprocal, drift_size);
    const Real square_weight = hn::Mul(root_weight, root_weight);
    const Real half_step = hn::Mul(h, splat(0.5));
    const Real step_squared = hn::Mul(h, h);

    Point integral;
    Point bend;
    repeat(d_, [&](Size i) MFLQ_INLINE_LAMBDA {
      const Real change = hn::Sub(end[i], start[i]);
      integral[i] = hn::Mul(half_step, hn::Add(start[i], end[i]));
      bend[i] = hn::Mul(step_squared, change);
      store(hn::Mul(weight, start[i]), drift_left_.at(i, position));
      store(integral[i], drift_right_.at(i, position));
      store(bend[i], drift_right_.at(d_ + i, position));
      accumulate(hn::Mul(weight, change), change, sums + (layout_.change_squares + i) * kLanes);
      repeat(i + 1, [&](Size j) MFLQ_INLINE_LAMBDA {
        const Real product = hn::Mul(start[i], start[j]);
        const Size row = i * (i + 1) / 2 + j;
        store(hn::Mul(square_weight, product), diffusion_left_.at(row, position));
        store(hn::Mul(half_step, hn::MulAdd(end[i], end[j], product)), diffusion_right_.at(row, position));
      });
    });
    store(square_weight, diffusion_left_.at(layout_.features - 1, position));
    store(h, diffusion_right_.at(layout_.features - 1, position));

    Point residual;
    repeat(n_, [&](Size i) MFLQ_INLINE_LAMBDA {
      const Real increment = hn::Sub(load(to + i * kBlock), load(from + i * kBlock));
      Real e = increment;
      repeat(d_, [&](Size l) MFLQ_INLINE_LAMBDA {
        e = hn::NegMulAdd(splat(rule_.drift[i * d_ + l]), integral[l], e);
        e = hn::MulAdd(splat(rule_.curvature[i * d_ + l]), bend[l], e);
      });
      residual[i] = e;
      store(increment, drift_right_.at(2 * d_ + i, position));
      const Real weighted = hn::Mul(weight, e);
      accumulate(weighted, e, sums + (layout_.residual_squares + i) * kLanes);
      accumulate(weighted, load(residuals + i * kBlock), sums + (layout_.lagged_products + i) * kLanes);
      accumulate(hn::Mul(weight, increment), increment, sums + (layout_.increment_squares + i) * kLanes);
      store(e, residuals + i * kBlock);
      repeat(i + 1, [&](Size j) MFLQ_INLINE_LAMBDA {
        store(hn::Mul(e, residual[j]), diffusion_right_.at(layout_.features + i * (i + 1) / 2 + j, position));
      });
    });
    accumulate(weight, is_live, sums + layout_.weight * kLanes);
    accumulate(is_live, is_live, sums + layout_.transitions * kLanes);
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

inline void add_learning(const LearningRule& rule, History history, Size steps, StepLengths lengths, double* residuals,
                         double* sums, double* scratch) {
  const auto add = [&](auto n, auto d) {
    TransitionFeatures(rule, n, d, scratch).add(history, steps, lengths, residuals, sums);
  };
  if (rule.states == 2 && rule.inputs == 1) return add(Fixed<2>(), Fixed<3>());
  add(rule.states, rule.states + rule.inputs);
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
