// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_MOMENTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_MOMENTS_INL_H
#undef MFLQ_KERNELS_MOMENTS_INL_H
#else
#define MFLQ_KERNELS_MOMENTS_INL_H
#endif

#include "engine/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

constexpr Size kMomentRows = kManyRegisters ? 4 : 3;

/// The moment sums of one frame, as entries[entry][group]: those of y_i, then those of y_i y_j for j <= i.
template <class Groups, class Width>
struct GroupSums {
  double* HWY_RESTRICT entries;
  Groups groups;
  Width width;

  [[nodiscard]] HWY_INLINE double* at(Size entry, Size group) const {
    return entries + entry * groups + group;
  }
};

template <Size Rows, Size Columns, bool Diagonal, class Visit>
HWY_INLINE void for_triangle_tile(const Visit& visit) {
  MFLQ_UNROLL
  for (Size i = 0; i < Rows; ++i) {
    MFLQ_UNROLL
    for (Size j = 0; j < Columns; ++j) {
      if (!Diagonal || j <= i) visit(i, j);
    }
  }
}

/// Adds y_i y_j, for Rows values of i from i0 and Columns of j from j0, to the packed triangle that starts at
/// entry `first`. fetch(i, slot) gives y_i. Diagonal skips j > i, and WithMeans also adds y_i to entry i.
template <Size Rows, Size Columns, bool Diagonal, bool WithMeans>
HWY_INLINE void add_tile(const auto& sums, Size first, Size i0, Size j0, const auto& fetch) {
  const Size groups = sums.groups;
  const Size width = sums.width;
  for (Size group = 0; group < groups; group += kVector) {
    const auto entry = [&](Size i, Size j) MFLQ_INLINE_LAMBDA {
      return sums.at(first + (i0 + i) * (i0 + i + 1) / 2 + j0 + j, group);
    };
    Tile<Rows, Columns> products;
    Several<Real, Rows> totals;
    for_triangle_tile<Rows, Columns, Diagonal>([&](Size i, Size j) MFLQ_INLINE_LAMBDA {
      products[i][j] = load(entry(i, j));
      if (WithMeans && j == 0) totals[i] = load(sums.at(i0 + i, group));
    });
#pragma GCC unroll 4
    for (Size slot = group; slot < width; slot += groups) {
      Several<Real, Rows> left;
      Several<Real, Columns> right;
      for_triangle_tile<Rows, Columns, Diagonal>([&](Size i, Size j) MFLQ_INLINE_LAMBDA {
        if (j == 0) left[i] = fetch(i0 + i, slot);
        if (j == 0 && WithMeans) totals[i] = hn::Add(totals[i], left[i]);
        if (i == (Diagonal ? j : 0)) right[j] = Diagonal ? left[i] : fetch(j0 + j, slot);
        products[i][j] = hn::MulAdd(left[i], right[j], products[i][j]);
      });
    }
    for_triangle_tile<Rows, Columns, Diagonal>([&](Size i, Size j) MFLQ_INLINE_LAMBDA {
      store(products[i][j], entry(i, j));
      if (WithMeans && j == 0) store(totals[i], sums.at(i0 + i, group));
    });
  }
}

/// Adds the lower triangle of yy' for p variables. make(i, slot) computes y_i, and is called once for each.
/// If p is a run-time size, `make` must also store y_i in `y`, where the Tiles off the diagonal read it.
template <bool WithMeans>
HWY_INLINE void add_triangle(const auto& sums, Size first, auto p, const auto& make, const double* y) {
  const auto stored = [y](Size i, Size slot) MFLQ_INLINE_LAMBDA { return load_once(y + i * kBlock + slot); };
  if constexpr (std::is_same_v<decltype(p), Size>) {
    for_pieces<kMomentRows>(0, p, [&]<Size Rows>(Size i, Fixed<Rows>) MFLQ_INLINE_LAMBDA {
      add_tile<Rows, Rows, true, WithMeans>(sums, first, i, i, make);
      for (Size j = 0; j < i; j += kMomentRows)
        add_tile<Rows, kMomentRows, false, false>(sums, first, i, j, stored);
    });
  } else {
    add_tile<p(), p(), true, WithMeans>(sums, first, 0, 0, make);
  }
}

HWY_NOINLINE void add_moments_sized(auto p, auto groups, auto width, auto padded, auto paired,
                                    const double* live, History history, Size every, Size count,
                                    const double* reference, Size reference_pitch, double* entries,
                                    double* HWY_RESTRICT y) {
  const Size triangle = p * (p + 1) / 2;
  for (Size k = 0; k < count;
       ++k, reference += reference_pitch, entries += (p + (paired ? 2 : 1) * triangle) * groups) {
    const double* HWY_RESTRICT frame = history.frame(k * every);
    const auto deviation = [&](Size i, Size slot) MFLQ_INLINE_LAMBDA {
      Real value = hn::Sub(load(frame + i * kBlock + slot), splat(reference[i]));
      if (padded) value = hn::Mul(value, load(live + slot));
      if (paired || std::is_same_v<decltype(p), Size>) store(value, y + i * kBlock + slot);
      return value;
    };
    add_triangle<true>(GroupSums<decltype(groups), decltype(width)>{entries, groups, width}, p, p, deviation,
                       y);
    if (!paired) continue;
    const auto pair_total = [&](Size i, Size slot) MFLQ_INLINE_LAMBDA {
      double* first = y + i * kBlock + slot;
      const Real total = hn::Add(load(first), load(first + width / 2));
      store(total, first);
      return total;
    };
    add_triangle<false>(GroupSums<decltype(groups), Size>{entries, groups, width / 2}, p + triangle, p,
                        pair_total, y);
  }
}

inline void add_moments(const MomentRule& rule, History history, Size every, Size count,
                        const double* reference, Size reference_pitch, double* sums, double* y) {
  const auto add = [&](auto p, auto groups, auto width, auto padded, auto paired) MFLQ_INLINE_LAMBDA {
    add_moments_sized(p, groups, width, padded, paired, rule.live, history, every, count, reference,
                      reference_pitch, sums, y);
  };
  // Nearly every block is full, and with its shape known the loops over it unroll.
  const bool is_full = rule.live == nullptr && history.width == kBlock;
  const bool is_unpaired = is_full && !rule.paired;
  if (is_unpaired && rule.groups == 8)
    return add(rule.variables, Fixed<8>(), Fixed<kBlock>(), Fixed<0>(), Fixed<0>());
  with_size(rule.variables, [&](auto p) MFLQ_INLINE_LAMBDA {
    if (is_unpaired && rule.groups == 16) return add(p, Fixed<16>(), Fixed<kBlock>(), Fixed<0>(), Fixed<0>());
    if constexpr (!std::is_same_v<decltype(p), Size>) {
      if (is_full && rule.groups == 16) return add(p, Fixed<16>(), Fixed<kBlock>(), Fixed<0>(), Fixed<1>());
    }
    add(rule.variables, rule.groups, history.width, rule.live != nullptr, rule.paired);
  });
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
