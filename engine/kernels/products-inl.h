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

/// A table with a row for each variable, and room for Most samples in each row. A sample is kLanes doubles.
template <Size Most>
struct Samples {
  static constexpr Fixed<Most * kLanes> kPitch{};
  double* first;

  [[nodiscard]] HWY_INLINE double* at(Size row, Size sample = 0) const {
    return first + row * kPitch + sample * kLanes;
  }
  [[nodiscard]] HWY_INLINE Real operator()(Size row, Size sample = 0) const { return load(at(row, sample)); }
  /// The part of the table from this row and this sample on.
  [[nodiscard]] HWY_INLINE Samples from(Size row, Size sample = 0) const { return {at(row, sample)}; }
};

/// sums[i][j][lane] += sum over samples of left_i right_j, for one tile.
template <Size Rows, Size Columns>
HWY_INLINE void add_outer_tile(const double* left, const double* right, auto pitch, Size samples,
                               double* sums, auto columns) {
  for (Size lane = 0; lane < kLanes; lane += kVector) {
    Tile<Rows, Columns> sum;
    for_tile<Rows, Columns>([&](Size i, Size j) MFLQ_INLINE_LAMBDA {
      sum[i][j] = load(sums + (i * columns + j) * kLanes + lane);
    });
#pragma GCC unroll 2
    for (Size s = lane; s < samples * kLanes; s += kLanes) {
      Several<Real, Columns> columns_now;
      Real row_now;
      for_tile<Rows, Columns>([&](Size i, Size j) MFLQ_INLINE_LAMBDA {
        if (i == 0) columns_now[j] = load_once(right + j * pitch + s);
        if (j == 0) row_now = load_once(left + i * pitch + s);
        sum[i][j] = hn::MulAdd(row_now, columns_now[j], sum[i][j]);
      });
    }
    for_tile<Rows, Columns>([&](Size i, Size j) MFLQ_INLINE_LAMBDA {
      store(sum[i][j], sums + (i * columns + j) * kLanes + lane);
    });
  }
}

constexpr Size kProductRows = kManyRegisters ? 5 : 3;
constexpr Size kProductColumns = kManyRegisters ? 4 : 3;

/// sums[i][j][lane] += sum over samples of left_i right_j, where a row of `sums` has `width` entries.
HWY_NOINLINE void add_outer_products(const double* left, auto rows, const double* right, auto columns,
                                     auto pitch, Size samples, double* sums, auto width) {
  for_pieces<kProductRows>(0, rows, [&]<Size Rows>(Size i, Fixed<Rows>) MFLQ_INLINE_LAMBDA {
    for_pieces<kProductColumns>(0, columns, [&]<Size Columns>(Size j, Fixed<Columns>) MFLQ_INLINE_LAMBDA {
      add_outer_tile<Rows, Columns>(left + i * pitch, right + j * pitch, pitch, samples,
                                    sums + (i * width + j) * kLanes, width);
    });
  });
}

/// sums[i][j] += sum over samples and lanes of left_i right_j, for sums too large to keep for each lane.
HWY_NOINLINE void add_folded_products(const double* left, Size rows, const double* right, Size columns,
                                      auto pitch, Size samples, double* HWY_RESTRICT sums) {
  // This many rows of `right` stay in the L2 cache while all rows of `left` are multiplied by them.
  constexpr Size kPanel = 96;
  alignas(64) std::array<double, kProductRows * kPanel * kLanes> lanes;
  for (Size first = 0; first < columns; first += kPanel) {
    const Size width = std::min(kPanel, columns - first);
    for (Size row = 0; row < rows; row += kProductRows) {
      const Size height = std::min(kProductRows, rows - row);
      for (Size at = 0; at < height * width * kLanes; at += kVector) store(splat(0), &lanes[at]);
      add_outer_products(left + row * pitch, height, right + first * pitch, width, pitch, samples,
                         lanes.data(), width);
      const double* lane = lanes.data();
      for (Size i = row; i < row + height; ++i) {
        for (Size j = first; j < first + width; ++j, lane += kLanes) {
          sums[i * columns + j] +=
              ((lane[0] + lane[4]) + (lane[2] + lane[6])) + ((lane[1] + lane[5]) + (lane[3] + lane[7]));
        }
      }
    }
  }
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
