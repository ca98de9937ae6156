// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_PRODUCTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_PRODUCTS_INL_H
#undef MFLQ_KERNELS_PRODUCTS_INL_H
#else
#define MFLQ_KERNELS_PRODUCTS_INL_H
#endif

#include <algorithm>

#include "engine/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

HWY_INLINE void accumulate(Real term, double* sum) { store(hn::Add(term, load(sum)), sum); }

/// A table with a row for each variable, and room for Most samples in each row. A sample is the value at one
/// step or stride, for Lanes paths.
template <Size Most, Size Lanes = kLanes>
struct Samples {
  static constexpr Fixed<Most * Lanes> kPitch{};
  double* first;

  [[nodiscard]] HWY_INLINE double* at(Size row, Size sample = 0) const {
    return first + row * kPitch + sample * Lanes;
  }
  [[nodiscard]] HWY_INLINE Real operator()(Size row, Size sample = 0) const { return load(at(row, sample)); }
  /// The part of the table from this row and this sample on.
  [[nodiscard]] HWY_INLINE Samples from(Size row, Size sample = 0) const { return {at(row, sample)}; }
};

/// Adds left(i) right(j) to each tile[i][j], or subtracts it. Each factor is read once, and those of the
/// shorter side wait in registers.
template <bool Subtracts = false, Size Rows, Size Columns>
HWY_INLINE void add_to_tile(Tile<Rows, Columns>& tile, const auto& left, const auto& right) {
  constexpr bool kKeepsLeft = Rows < Columns;
  Several<Real, HWY_MIN(Rows, Columns)> kept;
  Real passing;
  for_tile<HWY_MAX(Rows, Columns), HWY_MIN(Rows, Columns)>([&](Size a, Size b) MFLQ_INLINE_LAMBDA {
    if (a == 0) kept[b] = kKeepsLeft ? left(b) : right(b);
    if (b == 0) passing = kKeepsLeft ? right(a) : left(a);
    Real& sum = kKeepsLeft ? tile[b][a] : tile[a][b];
    sum = Subtracts ? hn::NegMulAdd(passing, kept[b], sum) : hn::MulAdd(passing, kept[b], sum);
  });
}

/// add_outer_products for one tile.
template <Size Rows, Size Columns>
HWY_INLINE void add_outer_tile(const double* left, const double* right, auto pitch, Size samples,
                               double* sums, auto columns, bool replaces) {
  for (Size lane = 0; lane < kLanes; lane += kVector) {
    Tile<Rows, Columns> sum;
    for_tile<Rows, Columns>([&](Size i, Size j) MFLQ_INLINE_LAMBDA {
      sum[i][j] = replaces ? splat(0) : load(sums + (i * columns + j) * kLanes + lane);
    });
#pragma GCC unroll 2
    for (Size s = lane; s < samples * kLanes; s += kLanes) {
      add_to_tile(
          sum, [&](Size i) MFLQ_INLINE_LAMBDA { return load_once(left + i * pitch + s); },
          [&](Size j) MFLQ_INLINE_LAMBDA { return load_once(right + j * pitch + s); });
    }
    for_tile<Rows, Columns>([&](Size i, Size j) MFLQ_INLINE_LAMBDA {
      store(sum[i][j], sums + (i * columns + j) * kLanes + lane);
    });
  }
}

constexpr Size kProductRows = kManyRegisters ? 5 : 4;
constexpr Size kProductColumns = kManyRegisters ? 4 : 3;

/// sums[i][j][lane] += sum over samples of left_i right_j, where a row of `sums` has `width` entries.
/// With `replaces`, the sums start from zero.
HWY_NOINLINE void add_outer_products(const double* left, auto rows, const double* right, auto columns,
                                     auto pitch, Size samples, double* sums, auto width,
                                     bool replaces = false) {
  for_pieces<kProductRows>(0, rows, [&]<Size Rows>(Size i, Fixed<Rows>) MFLQ_INLINE_LAMBDA {
    for_pieces<kProductColumns>(0, columns, [&]<Size Columns>(Size j, Fixed<Columns>) MFLQ_INLINE_LAMBDA {
      add_outer_tile<Rows, Columns>(left + i * pitch, right + j * pitch, pitch, samples,
                                    sums + (i * width + j) * kLanes, width, replaces);
    });
  });
}

/// Adds the upper half of a vector to the lower, until one number is left.
template <class Lanes>
HWY_INLINE double total_of_halves(Lanes lanes, hn::Vec<Lanes> values) {
  if constexpr (hn::MaxLanes(lanes) == 1) {
    return hn::GetLane(values);
  } else {
    const hn::Half<Lanes> half;
    return total_of_halves(half, hn::Add(LowerHalf(half, values), UpperHalf(half, values)));
  }
}

/// The total of kLanes doubles, added in the same order for every vector length.
HWY_INLINE double total_of_lanes(const double* lanes) {
  Several<Real, kLanes / kVector> parts;
  unrolled<kLanes / kVector>([&](Size i) MFLQ_INLINE_LAMBDA { parts[i] = load(lanes + i * kVector); });
  for (Size half = kLanes / kVector / 2; half > 0; half /= 2) {
    for (Size i = 0; i < half; ++i) parts[i] = hn::Add(parts[i], parts[i + half]);
  }
  return total_of_halves(Tag(), parts[0]);
}

/// sums[i][j] += sum over samples and lanes of left_i right_j, for sums too large to keep for each lane.
HWY_NOINLINE void add_folded_products(const double* left, Size rows, const double* right, Size columns,
                                      auto pitch, Size samples, double* HWY_RESTRICT sums) {
  // This many rows of `right` stay in the L2 cache while all rows of `left` are multiplied by them.
  constexpr Size kPanel = kManyRegisters ? 96 : 48;
  alignas(64) std::array<double, kProductRows * kPanel * kLanes> lanes;
  for (Size first = 0; first < columns; first += kPanel) {
    const Size width = std::min(kPanel, columns - first);
    for (Size row = 0; row < rows; row += kProductRows) {
      const Size height = std::min(kProductRows, rows - row);
      for (Size i = row; i < row + height; ++i) prefetch<kPanel>(sums + i * columns + first);
      add_outer_products(left + row * pitch, height, right + first * pitch, width, pitch, samples,
                         lanes.data(), width, true);
      const double* lane = lanes.data();
      for (Size i = row; i < row + height; ++i) {
        for (Size j = first; j < first + width; ++j, lane += kLanes)
          sums[i * columns + j] += total_of_lanes(lane);
      }
    }
  }
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
