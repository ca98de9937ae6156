// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_VECTORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_VECTORS_INL_H
#undef MFLQ_KERNELS_VECTORS_INL_H
#else
#define MFLQ_KERNELS_VECTORS_INL_H
#endif

#include <hwy/highway.h>

#include <array>
#include <type_traits>

#include "engine/kernels/kernels.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, kLanes>;
using BitsTag = hn::RebindToUnsigned<Tag>;
using Real = hn::Vec<Tag>;
using Bits = hn::Vec<BitsTag>;
constexpr Size kVector = hn::MaxLanes(Tag());
constexpr bool kManyRegisters = kVector == 8;

HWY_INLINE Real load(const double* from) { return hn::Load(Tag(), from); }
/// Loads into a register. Otherwise the compiler would repeat the load in each instruction that uses it.
HWY_INLINE Real load_once(const double* from) {
  Real value = load(from);
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
  asm("" : "+v"(value.raw));
#endif
  return value;
}
HWY_INLINE void store(Real value, double* to) { hn::Store(value, Tag(), to); }
HWY_INLINE Real splat(double value) { return hn::Set(Tag(), value); }
HWY_INLINE Bits splat_bits(std::uint64_t value) { return hn::Set(BitsTag(), value); }
HWY_INLINE Real as_real(Bits bits) { return hn::BitCast(Tag(), bits); }
HWY_INLINE Bits as_bits(Real value) { return hn::BitCast(BitsTag(), value); }

/// A size known at compile time. Kernels take either this or a Size, so one source serves both.
template <Size N>
using Fixed = std::integral_constant<Size, N>;

// Loops over a Tile must be unrolled before registers are assigned, whatever the optimization level.
#ifndef MFLQ_UNROLL
#ifdef __clang__
#define MFLQ_UNROLL _Pragma("unroll")
#else
#define MFLQ_UNROLL _Pragma("GCC unroll 16")
#endif
#define MFLQ_INLINE_LAMBDA __attribute__((always_inline))
#endif

/// Replaces std::array, whose member functions would not be compiled for this instruction set.
template <class Item, Size Count>
struct Several {
  Item items[Count];  // NOLINT(modernize-avoid-c-arrays)

#if HWY_TARGET == HWY_NEON
  // NEON's vectors have a constructor, and an implicit one here would be outside the region too.
  Several() {}
#endif

  /// Copies item by item. GCC's own assignment moves half vectors, which stalls the loads that follow.
  HWY_INLINE void assign(const Several& other) {
    MFLQ_UNROLL
    for (Size i = 0; i < Count; ++i) items[i] = other.items[i];
  }
  HWY_INLINE void fill(const Item& value) {
    for (Item& item : items) item = value;
  }
  HWY_INLINE Item& operator[](Size i) { return items[i]; }
  HWY_INLINE const Item& operator[](Size i) const { return items[i]; }
};

/// A small matrix of vectors that stays in registers. It is unrelated to a tile of time in engine/sampling.
template <Size Rows, Size Columns>
using Tile = Several<Several<Real, Columns>, Rows>;

/// Calls visit(0) to visit(Count - 1), unrolled.
template <Size Count, class Visit>
HWY_INLINE void unrolled(const Visit& visit) {
  MFLQ_UNROLL
  for (Size i = 0; i < Count; ++i) visit(i);
}

/// Asks for Count doubles to be brought into the L1 cache.
template <Size Count>
HWY_INLINE void prefetch(const double* first) {
  unrolled<Count / kLanes>([&](Size line) MFLQ_INLINE_LAMBDA { __builtin_prefetch(first + line * kLanes); });
}

/// Calls visit(0) to visit(count - 1), unrolled if the count is Fixed.
template <class Count, class Visit>
HWY_INLINE void for_indices(Count count, const Visit& visit) {
  if constexpr (std::is_same_v<Count, Size>) {
    for (Size i = 0; i < count; ++i) visit(i);
  } else {
    unrolled<Count::value>(visit);
  }
}

/// a + b, which is Fixed if both are.
template <Size A, Size B>
HWY_INLINE Fixed<A + B> plus(Fixed<A> /*a*/, Fixed<B> /*b*/) {
  return {};
}
HWY_INLINE Size plus(Size a, Size b) { return a + b; }

/// Calls visit(row, column) for every entry of a tile, unrolled.
template <Size Rows, Size Columns, class Visit>
HWY_INLINE void for_tile(const Visit& visit) {
  MFLQ_UNROLL
  for (Size i = 0; i < Rows; ++i) {
    MFLQ_UNROLL
    for (Size j = 0; j < Columns; ++j) visit(i, j);
  }
}

/// Covers `count` indices from `first` with calls visit(start, Fixed<length>), in pieces of at most Most.
template <Size Most, class Visit>
HWY_INLINE void for_pieces(Size first, Size count, const Visit& visit) {
  for (; count >= Most; first += Most, count -= Most) visit(first, Fixed<Most>());
  if constexpr (Most > 1) for_pieces<Most - 1>(first, count, visit);
}

template <Size Most, Size Count, class Visit>
HWY_INLINE void for_pieces(Size first, Fixed<Count> /*count*/, const Visit& visit) {
  constexpr Size kPieces = (Count + Most - 1) / Most;
  constexpr Size kLength = (Count + kPieces - 1) / kPieces;
  visit(first, Fixed<kLength>());
  if constexpr (kPieces > 1) for_pieces<Most>(first + kLength, Fixed<Count - kLength>(), visit);
}

/// Calls visit with a compile-time size when `size` is small enough to unroll.
template <class Visit>
HWY_INLINE void with_size(Size size, const Visit& visit) {
  if constexpr (kVector > 1) {
    if (size == 2) return visit(Fixed<2>());
    if (size == 3) return visit(Fixed<3>());
    if (size == 4) return visit(Fixed<4>());
  }
  return visit(size);
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
