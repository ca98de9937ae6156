// Compiled once for each instruction set; see filter_kernels.cpp.
#if defined(MFLQ_KERNELS_FILTER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_FILTER_INL_H
#undef MFLQ_KERNELS_FILTER_INL_H
#else
#define MFLQ_KERNELS_FILTER_INL_H
#endif

#include <limits>

#include "engine/kernels/filter_kernels.h"
#include "engine/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

/// One vector of filters. Every pointer already includes its first lane.
template <Size N>
class FilterVector {
 public:
  HWY_INLINE FilterVector(const FilterLayout& layout, const double* model, const double* state,
                          double* scratch)
      : layout_(layout), model_(model), scratch_(scratch) {
    for (Size i = 0; i < N; ++i) x_[i] = at(state, i);
    for (Size i = 0; i < N * N; ++i) P_[i / N][i % N] = at(state, N + i);
  }

  HWY_INLINE void save(double* state) const {
    for (Size i = 0; i < N; ++i) store(x_[i], state + i * kLanes);
    for (Size i = 0; i < N * N; ++i) store(P_[i / N][i % N], state + (N + i) * kLanes);
  }

  HWY_INLINE void run(const FilterStep* steps, Size count, FilterOutput output) {
    for (const FilterStep* step = steps; step < steps + count; ++step) {
      if (step->length > 0) {
        predict(*step);
      } else {
        restart();
      }
      for (Size i = 0; i < N; ++i) {
        const Real left = update(i, step->readings[i], splat(step->values[i]), output);
        if (output.trace != nullptr) output.trace[N + i] = hn::GetLane(left);
      }
      if (output.trace == nullptr) continue;
      for (Size i = 0; i < N; ++i) output.trace[i] = hn::GetLane(x_[i]);
      output.trace += 2 * N;
    }
  }

 private:
  using Column = Several<Real, N>;
  using Square = Tile<N, N>;

  static HWY_INLINE Real at(const double* numbers, Size index) { return load(numbers + index * kLanes); }

  /// Forgets the past. Each state gets the estimate 0 and a standard deviation of 3, in units of its spread.
  HWY_INLINE void restart() {
    for (Size i = 0; i < N; ++i) {
      x_[i] = splat(0);
      for (Size j = 0; j < N; ++j) P_[i][j] = splat(i == j ? 9 : 0);
    }
  }

  HWY_INLINE const double* flow_for(double deviation) {
    if (layout_.terms == 1) return model_;
    if (deviation == flow_deviation_) return scratch_;
    flow_deviation_ = deviation;
    for (Size entry = 0; entry < layout_.flow_size; ++entry) {
      Real sum = splat(0);
      for (Size term = layout_.terms - 1; term >= 0; --term)
        sum = hn::MulAdd(sum, splat(deviation), at(model_, term * layout_.flow_size + entry));
      store(sum, scratch_ + entry * kLanes);
    }
    return scratch_;
  }

  /// M times the vector (x, the first `drivers` of `values`).
  HWY_INLINE Column apply(const double* M, Size drivers, const double* values) const {
    Column sum;
    sum.fill(splat(0));
    const auto add = [&](Size column, Real factor) MFLQ_INLINE_LAMBDA {
      MFLQ_UNROLL
      for (Size i = 0; i < N; ++i) sum[i] = hn::MulAdd(at(M, i * (N + drivers) + column), factor, sum[i]);
    };
    for (Size j = 0; j < drivers; ++j) add(N + j, splat(values[j]));
    for (Size j = 0; j < N; ++j) add(j, x_[j]);
    return sum;
  }

  /// Adds A P A' to the lower triangle of `sum`, where A is the first N of M's `columns` columns.
  HWY_INLINE void add_congruence(const double* M, Size columns, Square& sum) const {
    for (Size i = 0; i < N; ++i) {
      Column row;
      row.fill(splat(0));
      for (Size l = 0; l < N; ++l) {
        const Real entry = at(M, i * columns + l);
        MFLQ_UNROLL
        for (Size j = 0; j < N; ++j) row[j] = hn::MulAdd(entry, P_[l][j], row[j]);
      }
      for (Size j = 0; j <= i; ++j) {
        Real total = sum[i][j];
        MFLQ_UNROLL
        for (Size l = 0; l < N; ++l) total = hn::MulAdd(row[l], at(M, j * columns + l), total);
        sum[i][j] = total;
      }
    }
  }

  template <class Visit>
  static HWY_INLINE void for_lower(const Visit& visit) {
    for (Size i = 0; i < N; ++i) {
      for (Size j = 0; j <= i; ++j) visit(i, j);
    }
  }

  /// With z = (x, drivers), sets  x <- flow z  and  P <- A P A' + length W + extra_noise,  where the noise is
  /// W = additive + sum_j (G_j z z' G_j' + C_j P C_j'). A and C_j are the states' columns of flow and G_j.
  HWY_INLINE void predict(const FilterStep& step) {
    Square next;
    for_lower([&](Size i, Size j)
                  MFLQ_INLINE_LAMBDA { next[i][j] = at(model_, layout_.additive + i * N + j); });
    for (Size channel = 0; channel < layout_.channels; ++channel) {
      const double* G = model_ + (layout_.channel + channel * layout_.channel_size) * kLanes;
      const Column g = apply(G, layout_.noise_drivers, step.drivers);
      for_lower([&](Size i, Size j) MFLQ_INLINE_LAMBDA { next[i][j] = hn::MulAdd(g[i], g[j], next[i][j]); });
      add_congruence(G, N + layout_.noise_drivers, next);
    }
    for_lower([&](Size i, Size j) MFLQ_INLINE_LAMBDA {
      next[i][j] = hn::MulAdd(next[i][j], splat(step.length),
                              splat(step.extra_noise != nullptr ? step.extra_noise[i * N + j] : 0));
    });
    const double* flow = flow_for(step.deviation);
    add_congruence(flow, N + layout_.drivers, next);
    x_ = apply(flow, layout_.drivers, step.drivers);
    for_lower([&](Size i, Size j) MFLQ_INLINE_LAMBDA { P_[i][j] = P_[j][i] = next[i][j]; });
  }

  /// The Kalman update with a reading of state i. Returns R / (P_ii + R); see FilterOutput::trace.
  HWY_INLINE Real update(Size i, Reading reading, Real value, FilterOutput& output) {
    if (reading == Reading::missing) return splat(1);
    const Real sensor = at(model_, layout_.sensor + i);
    if (reading == Reading::first) {
      x_[i] = value;
      for (Size j = 0; j < N; ++j) P_[i][j] = P_[j][i] = i == j ? sensor : splat(0);
      return splat(0);
    }
    const Real innovation = hn::Sub(value, x_[i]);
    const Real variance = hn::Add(P_[i][i], sensor);
    if (reading == Reading::scored) {
      store(innovation, output.rows);
      store(variance, output.rows + output.stride);
      output.rows += 2 * output.stride;
    }
    const Real inverse = hn::Div(splat(1), variance);
    const Column spread = P_[i];
    for (Size l = 0; l < N; ++l) {
      const Real gain = hn::Mul(spread[l], inverse);
      x_[l] = hn::MulAdd(gain, innovation, x_[l]);
      for (Size j = 0; j <= l; ++j) P_[l][j] = P_[j][l] = hn::NegMulAdd(gain, spread[j], P_[l][j]);
    }
    return hn::Mul(sensor, inverse);
  }

  Column x_;
  Square P_;
  const FilterLayout& layout_;
  const double* model_;
  double* scratch_;
  double flow_deviation_ = std::numeric_limits<double>::infinity();
};

template <Size N>
HWY_NOINLINE void run_filter_sized(const FilterLayout& layout, const double* models, double* state,
                                   const FilterStep* steps, Size count, FilterOutput output,
                                   double* scratch) {
  if constexpr (N < kMostFilterStates) {
    if (layout.n > N) return run_filter_sized<N + 1>(layout, models, state, steps, count, output, scratch);
  }
  for (Size lane = 0; lane < kLanes; lane += kVector) {
    FilterVector<N> filters(layout, models + lane, state + lane, scratch + lane);
    filters.run(steps, count, {output.rows + lane, output.stride, lane == 0 ? output.trace : nullptr});
    filters.save(state + lane);
  }
}

inline void run_filter(const FilterLayout& layout, const double* models, double* state,
                       const FilterStep* steps, Size count, FilterOutput output, double* scratch) {
  run_filter_sized<1>(layout, models, state, steps, count, output, scratch);
}

/// Adds L'R to the row-major `sums`, or with `is_lower` only to its lower triangle and a little above it.
inline void add_cross_sums(const double* left, Size height, const double* right, Size width, Size count,
                           bool is_lower, double* sums) {
  constexpr Size kWide = kManyRegisters ? 3 : 1;
  for (Size i = 0; i < height; i += kLanes) {
    const auto add_tile = [&]<Size Columns>(Size first, Fixed<Columns>) MFLQ_INLINE_LAMBDA {
      Tile<kLanes, Columns> sum;
      const auto for_entries = [&](const auto& visit) MFLQ_INLINE_LAMBDA {
        MFLQ_UNROLL
        for (Size r = 0; r < kLanes; ++r) {
          MFLQ_UNROLL
          for (Size c = 0; c < Columns; ++c) visit(r, c, (first + c) * kVector);
        }
      };
      for_entries([&](Size r, Size c, Size j)
                      MFLQ_INLINE_LAMBDA { sum[r][c] = load(sums + (i + r) * width + j); });
      for (Size row = 0; row < count; ++row) {
        Several<Real, Columns> of_right;
        for_entries([&](Size r, Size c, Size j) MFLQ_INLINE_LAMBDA {
          if (r == 0) of_right[c] = load_once(right + row * width + j);
          sum[r][c] = hn::MulAdd(splat(left[row * height + i + r]), of_right[c], sum[r][c]);
        });
      }
      for_entries([&](Size r, Size c, Size j)
                      MFLQ_INLINE_LAMBDA { store(sum[r][c], sums + (i + r) * width + j); });
    };
    for_pieces<kWide>(0, (is_lower ? i + kLanes : width) / kVector, add_tile);
  }
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
