// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_BANDS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_BANDS_INL_H
#undef MFLQ_KERNELS_BANDS_INL_H
#else
#define MFLQ_KERNELS_BANDS_INL_H
#endif

#include "engine/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

/// Vectors of paths that are worked on together, so that each matrix entry is loaded once for all of them.
constexpr Size kAbreast = kManyRegisters ? 4 : 2;
constexpr Size kBandRows = 3;

/// A band is Width neighbouring vectors from each of Rows rows, held in registers.
template <Size Rows, Size Width = kAbreast>
struct Band {
  Tile<Rows, Width> at;

  /// Calls visit(row, vector, the vector's distance from the first in memory).
  template <class Visit>
  static HWY_INLINE void for_each(const Visit& visit) {
    for_tile<Rows, Width>([&](Size r, Size v) MFLQ_INLINE_LAMBDA { visit(r, v, r * kBlock + v * kVector); });
  }

  static HWY_INLINE Band zero() {
    Band band;
    for_each([&](Size r, Size v, Size) MFLQ_INLINE_LAMBDA { band.at[r][v] = splat(0); });
    return band;
  }

  static HWY_INLINE Band constant(const double* values) {
    Band band;
    for_each([&](Size r, Size v, Size) MFLQ_INLINE_LAMBDA { band.at[r][v] = splat(values[r]); });
    return band;
  }

  static HWY_INLINE Band from(const double* rows) {
    Band band;
    for_each([&](Size r, Size v, Size offset) MFLQ_INLINE_LAMBDA { band.at[r][v] = load(rows + offset); });
    return band;
  }

  HWY_INLINE void write(double* rows) const {
    for_each([&](Size r, Size v, Size offset) MFLQ_INLINE_LAMBDA { store(at[r][v], rows + offset); });
  }

  /// Adds term * factor, where the factor is one row.
  HWY_INLINE void add_scaled(const Band& term, const double* factor) {
    for_each([&](Size r, Size v, Size) MFLQ_INLINE_LAMBDA {
      at[r][v] = hn::MulAdd(term.at[r][v], load(factor + v * kVector), at[r][v]);
    });
  }

  /// The same for a factor in registers.
  HWY_INLINE void add_scaled(const Band& term, const Band<1, Width>& factor) {
    for_each([&](Size r, Size v, Size)
                 MFLQ_INLINE_LAMBDA { at[r][v] = hn::MulAdd(term.at[r][v], factor.at[0][v], at[r][v]); });
  }

  /// Adds matrix * x, for Rows rows of a row-major matrix with n columns.
  HWY_INLINE void add_product(const double* matrix, auto n, const double* x) {
    const Size columns = n;
#pragma GCC unroll 4
    for (Size l = 0; l < columns; ++l) {
      Several<Real, Width> x_now;
      for_each([&](Size r, Size v, Size) MFLQ_INLINE_LAMBDA {
        if (r == 0) x_now[v] = load_once(x + l * kBlock + v * kVector);
        at[r][v] = hn::MulAdd(splat(matrix[r * n + l]), x_now[v], at[r][v]);
      });
    }
  }

  /// The same for an x in registers.
  template <Size N>
  HWY_INLINE void add_product(const double* matrix, Fixed<N> /*n*/, const Band<N, Width>& x) {
    unrolled<N>([&](Size l) MFLQ_INLINE_LAMBDA {
      for_each([&](Size r, Size v, Size) MFLQ_INLINE_LAMBDA {
        at[r][v] = hn::MulAdd(splat(matrix[r * N + l]), x.at[l][v], at[r][v]);
      });
    });
  }
};

/// to = start + matrix * from, on whole rows. A null `start` stands for zeros.
HWY_NOINLINE void map_rows(const double* HWY_RESTRICT matrix, auto rows, auto columns, const double* start,
                           const double* from, double* HWY_RESTRICT to) {
  for_pieces<kBandRows>(0, rows, [&]<Size Rows>(Size i, Fixed<Rows>) MFLQ_INLINE_LAMBDA {
    for (Size slot = 0; slot < kBlock; slot += kAbreast * kVector) {
      auto sum = start != nullptr ? Band<Rows>::from(start + i * kBlock + slot) : Band<Rows>::zero();
      sum.add_product(matrix + i * columns, columns, from + slot);
      sum.write(to + i * kBlock + slot);
    }
  });
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
