// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_STEPPING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_STEPPING_INL_H
#undef MFLQ_KERNELS_STEPPING_INL_H
#else
#define MFLQ_KERNELS_STEPPING_INL_H
#endif

#include "engine/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

/// Vectors of paths that step together, so that each matrix entry is loaded once for all of them.
constexpr Size kAbreast = kManyRegisters ? 4 : 2;
constexpr Size kStepRows = 3;

template <Size Rows>
using Band = Tile<Rows, kAbreast>;

template <Size Rows, class Visit>
HWY_INLINE void for_band(const Visit& visit) {
  MFLQ_UNROLL
  for (Size r = 0; r < Rows; ++r) {
    MFLQ_UNROLL
    for (Size v = 0; v < kAbreast; ++v) visit(r, v, r * kBlock + v * kVector);
  }
}

template <Size Rows>
HWY_INLINE Band<Rows> constant_band(const double* values) {
  Band<Rows> band;
  for_band<Rows>([&](Size r, Size v, Size) MFLQ_INLINE_LAMBDA { band[r][v] = splat(values[r]); });
  return band;
}

template <Size Rows>
HWY_INLINE void store_band(const Band<Rows>& band, double* rows) {
  for_band<Rows>([&](Size r, Size v, Size at) MFLQ_INLINE_LAMBDA { store(band[r][v], rows + at); });
}

template <Size Rows>
HWY_INLINE Band<Rows> load_band(const double* rows) {
  Band<Rows> band;
  for_band<Rows>([&](Size r, Size v, Size at) MFLQ_INLINE_LAMBDA { band[r][v] = load(rows + at); });
  return band;
}

/// sum += term * factor, where the factor is one row.
template <Size Rows>
HWY_INLINE void add_scaled(Band<Rows>& sum, const Band<Rows>& term, const double* factor) {
  for_band<Rows>([&](Size r, Size v, Size) MFLQ_INLINE_LAMBDA {
    sum[r][v] = hn::MulAdd(term[r][v], load(factor + v * kVector), sum[r][v]);
  });
}

/// band += matrix * x, for Rows rows of a matrix with n columns.
template <Size Rows>
HWY_INLINE void add_product(Band<Rows>& band, const double* matrix, auto n, const double* x) {
  const Size columns = n;
#pragma GCC unroll 3
  for (Size l = 0; l < columns; ++l) {
    std::array<Real, kAbreast> x_now;
    for_band<Rows>([&](Size r, Size v, Size) MFLQ_INLINE_LAMBDA {
      if (r == 0) x_now[v] = load_once(x + l * kBlock + v * kVector);
      band[r][v] = hn::MulAdd(splat(matrix[r * n + l]), x_now[v], band[r][v]);
    });
  }
}

/// One step of kAbreast vectors of paths. Every row pointer already includes their first slot.
struct StepOperands {
  const double* HWY_RESTRICT matrices;
  const double* HWY_RESTRICT offsets;
  const double* HWY_RESTRICT normals;
  const double* HWY_RESTRICT signs;
  const double* HWY_RESTRICT x;
  double* HWY_RESTRICT next;
  double* HWY_RESTRICT scratch;
};

/// next = Phi x + b + sum_j g_j xi_j. Keeps each g_j in the scratch rows for the second-order term.
HWY_INLINE void first_order_terms(const StepOperands& at, auto n, auto channels, auto additive, bool keep) {
  for_pieces<kStepRows>(0, n, [&]<Size Rows>(Size i, Fixed<Rows>) MFLQ_INLINE_LAMBDA {
    Band<Rows> sum = constant_band<Rows>(at.offsets + i);
    add_product<Rows>(sum, at.matrices + i * n, n, at.x);
    for (Size j = 0; j < channels; ++j) {
      Band<Rows> g = constant_band<Rows>(at.offsets + (1 + j) * n + i);
      add_product<Rows>(g, at.matrices + ((1 + j) * n + i) * n, n, at.x);
      add_scaled<Rows>(sum, g, at.normals + j * kBlock);
      if (keep) store_band<Rows>(g, at.scratch + (j * n + i) * kBlock);
    }
    for (Size j = 0; j < additive; ++j) {
      add_scaled<Rows>(sum, constant_band<Rows>(at.matrices + ((1 + 2 * channels) * n + j) * n + i),
                       at.normals + (channels + j) * kBlock);
    }
    store_band<Rows>(sum, at.next + i * kBlock);
  });
}

/// Twice the stand-in for the iterated integral I_ij over a unit step: xi_i xi_j - 1 on the diagonal, and
/// xi_i xi_j plus an antisymmetric sign off it.
HWY_INLINE Real iterated_integral(const StepOperands& at, Size i, Size j, Size channels, Size lane) {
  const Real xi_i = load(at.normals + i * kBlock + lane);
  const Real xi_j = load(at.normals + j * kBlock + lane);
  if (i == j) return hn::MulSub(xi_i, xi_j, splat(1));
  const Size high = HWY_MAX(i, j);
  const Size low = HWY_MIN(i, j);
  const Size pair = high < channels ? high * (high - 1) / 2 + low
                                    : channels * (channels - 1) / 2 + (high - channels) * channels + low;
  const Real sign = load(at.signs + pair * kBlock + lane);
  return i < j ? hn::MulAdd(xi_i, xi_j, sign) : hn::MulSub(xi_i, xi_j, sign);
}

/// next += sum_j C_j sum_i g_i I_ij.
HWY_INLINE void second_order_term(const StepOperands& at, auto n, auto channels, auto additive) {
  double* mixed = at.scratch + channels * n * kBlock;
  double* integrals = mixed + channels * n * kBlock;
  const double* additive_g = at.matrices + (1 + 2 * channels) * n * n;
  for (Size j = 0; j < channels; ++j) {
    for (Size i = 0; i < channels + additive; ++i) {
      for_band<1>([&](Size, Size, Size lane) MFLQ_INLINE_LAMBDA {
        store(iterated_integral(at, i, j, channels, lane), integrals + i * kBlock + lane);
      });
    }
    for_pieces<kStepRows>(0, n, [&]<Size Rows>(Size l, Fixed<Rows>) MFLQ_INLINE_LAMBDA {
      Band<Rows> sum = load_band<Rows>(at.scratch + l * kBlock);
      for_band<Rows>([&](Size r, Size v, Size) MFLQ_INLINE_LAMBDA {
        sum[r][v] = hn::Mul(sum[r][v], load(integrals + v * kVector));
      });
      for (Size i = 1; i < channels; ++i)
        add_scaled<Rows>(sum, load_band<Rows>(at.scratch + (i * n + l) * kBlock), integrals + i * kBlock);
      for (Size i = 0; i < additive; ++i)
        add_scaled<Rows>(sum, constant_band<Rows>(additive_g + i * n + l),
                         integrals + (channels + i) * kBlock);
      store_band<Rows>(sum, mixed + (j * n + l) * kBlock);
    });
  }
  for_pieces<kStepRows>(0, n, [&]<Size Rows>(Size i, Fixed<Rows>) MFLQ_INLINE_LAMBDA {
    Band<Rows> sum = load_band<Rows>(at.next + i * kBlock);
    for (Size j = 0; j < channels; ++j) {
      add_product<Rows>(sum, at.matrices + ((1 + channels + j) * n + i) * n, n, mixed + j * n * kBlock);
    }
    store_band<Rows>(sum, at.next + i * kBlock);
  });
}

HWY_NOINLINE void advance_sized(const StepRule& rule, auto n, auto channels, auto additive, History history,
                                Size steps, const double* HWY_RESTRICT offsets,
                                const double* HWY_RESTRICT normals, const double* HWY_RESTRICT signs,
                                double* HWY_RESTRICT scratch) {
  const double* HWY_RESTRICT matrices = rule.matrices;
  const bool second_order = rule.second_order;
  const Size signs_per_step = sign_count(rule);
  for (Size k = 0; k < steps; ++k) {
    for (Size slot = 0; slot < history.width; slot += kAbreast * kVector) {
      const StepOperands at{matrices,
                            offsets + k * (1 + channels) * n,
                            normals + k * (channels + additive) * kBlock + slot,
                            signs + k * signs_per_step * kBlock + slot,
                            history.frame(k) + slot,
                            history.frame(k + 1) + slot,
                            scratch};
      first_order_terms(at, n, channels, additive, second_order);
      if (second_order) second_order_term(at, n, channels, additive);
    }
  }
}

inline void advance(const StepRule& rule, History history, Size steps, const double* offsets,
                    const double* normals, const double* signs, double* scratch) {
  with_size(rule.states, [&](auto n) MFLQ_INLINE_LAMBDA {
    if constexpr (!std::is_same_v<decltype(n), Size>) {
      if (rule.channels == 1 && rule.additive == 0) {
        return advance_sized(rule, n, Fixed<1>(), Fixed<0>(), history, steps, offsets, normals, signs,
                             scratch);
      }
    }
    advance_sized(rule, rule.states, rule.channels, rule.additive, history, steps, offsets, normals, signs,
                  scratch);
  });
}

inline void apply_gain(Size states, const double* gain, History history, Size count,
                       const double* feedforward) {
  const Size inputs = history.rows - states;
  for (Size k = 0; k < count; ++k) {
    for (Size i = 0; i < inputs; ++i) {
      for (Size slot = 0; slot < history.width; slot += kAbreast * kVector) {
        Band<1> u = constant_band<1>(feedforward + k * inputs + i);
        add_product<1>(u, gain + i * states, states, history.frame(k) + slot);
        store_band<1>(u, history.frame(k) + (states + i) * kBlock + slot);
      }
    }
  }
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
