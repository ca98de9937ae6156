// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_RANDOM_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_RANDOM_INL_H
#undef MFLQ_KERNELS_RANDOM_INL_H
#else
#define MFLQ_KERNELS_RANDOM_INL_H
#endif

#include <algorithm>
#include <bit>
#include <numbers>
#include <pcg_random.hpp>

#include "engine/kernels/vectors-inl.h"
#include "engine/random/ziggurat.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

constexpr std::uint64_t kOne = 0x3ff0000000000000;
constexpr std::uint64_t kOneAndAHalf = 0x3ff8000000000000;
constexpr std::uint64_t kSignBit = std::uint64_t{1} << 63;

/// The next output of pcg64_once_insecure (RXS-M-XS of the old state), for the streams from `slot` on.
HWY_INLINE Bits next_bits(Streams& streams, Size slot) {
  const Bits state = hn::Load(BitsTag(), &streams.state[slot]);
  const Bits product =
      hn::Mul(state, splat_bits(pcg_detail::default_multiplier<std::uint64_t>::multiplier()));
  hn::Store(hn::Add(product, hn::Load(BitsTag(), &streams.increment[slot])), BitsTag(), &streams.state[slot]);
  const Bits shifted = hn::Shr(state, hn::Add(hn::ShiftRight<59>(state), splat_bits(5)));
  const Bits word =
      hn::Mul(hn::Xor(state, shifted), splat_bits(pcg_detail::mcg_multiplier<std::uint64_t>::multiplier()));
  return hn::Xor(word, hn::ShiftRight<43>(word));
}

inline void draw_bits(Streams& streams, Size width, std::uint64_t* row) {
  for (Size slot = 0; slot < width; slot += kVector)
    hn::StoreU(next_bits(streams, slot), BitsTag(), row + slot);
}

/// table[index] for a vector of indices. On many processors this is twice as fast as the gather instruction.
HWY_INLINE Real look_up(const double* HWY_RESTRICT table, const std::uint64_t* HWY_RESTRICT indices) {
  Real found = splat(table[indices[kVector - 1]]);
  MFLQ_UNROLL
  for (Size lanes = kVector - 1; lanes > 0; --lanes)
    found = hn::IfThenElse(hn::FirstN(Tag(), lanes), splat(table[indices[lanes - 1]]), found);
  return found;
}

/// The quick case of Ziggurat::normal: stores the x of each word. Returns a mask with a bit for each x that
/// may lie outside the strip above, and so needs the full method.
HWY_INLINE std::uint8_t convert_quick_words(Bits word, Real width, double* normals) {
  using SignedTag = hn::RebindToSigned<Tag>;
  const Real position =
      hn::Sub(as_real(hn::Xor(hn::ShiftRight<12>(word), splat_bits(kOneAndAHalf))), splat(1.5));
  store(hn::Mul(position, width), normals);
  // Unsigned, since the most negative word is its own absolute value.
  const Bits distance = hn::BitCast(BitsTag(), hn::Abs(hn::BitCast(SignedTag(), word)));
  std::array<std::uint8_t, 8> slow{};
  hn::StoreMaskBits(BitsTag(), hn::Gt(distance, hn::ShiftLeft<52>(as_bits(width))), slow.data());
  return slow[0];
}

HWY_INLINE void draw_normal_rows(Streams& streams, auto width, Size count, double* HWY_RESTRICT rows) {
  constexpr Size kRows = 2;
  const Ziggurat& table = ziggurat();
  alignas(64) std::array<std::uint64_t, kRows * kBlock> words;
  alignas(64) std::array<std::uint64_t, kRows * kBlock> strips;
  for (Size first = 0; first < count; first += kRows, rows += kRows * kBlock) {
    // Two passes keep each chain of dependent instructions short enough for the processor to overlap.
    const auto for_vectors = [&](const auto& visit) MFLQ_INLINE_LAMBDA {
      for (Size row = 0; row < std::min(kRows, count - first); ++row) {
        const Size end = width;
#pragma GCC unroll 8
        for (Size slot = 0; slot < end; slot += kVector) visit(slot, row * kBlock + slot);
      }
    };
    for_vectors([&](Size slot, Size at) MFLQ_INLINE_LAMBDA {
      const Bits word = next_bits(streams, slot);
      hn::Store(word, BitsTag(), &words[at]);
      hn::Store(hn::And(word, splat_bits(Ziggurat::kStrips - 1)), BitsTag(), &strips[at]);
    });
    std::array<std::uint64_t, kRows> slow{};
    for_vectors([&](Size slot, Size at) MFLQ_INLINE_LAMBDA {
      const Real strip_width = look_up(table.widths(), &strips[at]);
      slow[at / kBlock] |=
          std::uint64_t{convert_quick_words(hn::Load(BitsTag(), &words[at]), strip_width, rows + at)} << slot;
    });
    for (Size row = 0; row < kRows; ++row) {
      for (std::uint64_t left = slow[row]; left != 0; left &= left - 1) {
        const Size at = row * kBlock + std::countr_zero(left);
        rows[at] = table.normal(words[at]);
      }
    }
  }
}

inline void draw_normals(Streams& streams, Size width, Size count, double* rows) {
  if (width == kBlock) return draw_normal_rows(streams, Fixed<kBlock>(), count, rows);
  draw_normal_rows(streams, width, count, rows);
}

// Each four bits of a word give a discrete increment. The low three give its size: 0 up to 4, sqrt(2) for 5
// and 6, and 2 for 7. The highest gives its sign. These increments have a normal's moments up to the fifth.
constexpr Size kIncrementsInHalfAWord = 8;
constexpr double kRoot = std::numbers::sqrt2;

/// The increments of the low half of a word, in a form from which each is quickly read.
constexpr Size kCodeVectors = HWY_TARGET == HWY_AVX2 ? 2 : 1;
using IncrementCodes = Several<Bits, kCodeVectors>;

#if HWY_TARGET == HWY_AVX2
// AVX2 cannot look doubles up in a table, but it shuffles bytes quickly. So each increment is coded as two
// bytes: the highest byte of the double, and a mask that says whether the other seven are those of sqrt(2) or
// zero. The even increments are in the first vector, and the odd ones in the second.
HWY_INLINE IncrementCodes increment_codes(Bits word) {
  const auto table = [](auto... bytes) MFLQ_INLINE_LAMBDA {
    return _mm256_broadcastsi128_si256(_mm_setr_epi8(static_cast<char>(bytes)...));
  };
  const __m256i masks = table(0, 0, 0, 0, 0, 0xff, 0xff, 0, 0, 0, 0, 0, 0, 0xff, 0xff, 0);
  const __m256i highest =
      table(0, 0, 0, 0, 0, 0x3f, 0x3f, 0x40, 0x80, 0x80, 0x80, 0x80, 0x80, 0xbf, 0xbf, 0xc0);
  // Each byte gets four of the bits: those of the even increments in the low half, and the odd in the high.
  const __m256i digits = _mm256_and_si256(_mm256_blend_epi32(word.raw, _mm256_slli_epi64(word.raw, 28), 0xaa),
                                          _mm256_set1_epi8(15));
  const __m256i low = _mm256_shuffle_epi8(masks, digits);
  const __m256i high = _mm256_shuffle_epi8(highest, digits);
  return {{Bits{_mm256_blend_epi32(low, _mm256_slli_epi64(high, 32), 0xaa)},
           Bits{_mm256_blend_epi32(_mm256_srli_epi64(low, 32), high, 0xaa)}}};
}
#else
HWY_INLINE IncrementCodes increment_codes(Bits word) {
  IncrementCodes codes;
  codes[0] = word;
  return codes;
}
#endif

/// Which vector of the IncrementCodes has increment k.
constexpr Size code_of(Size k) { return k & (kCodeVectors - 1); }

/// Increment k, from that vector.
HWY_INLINE Real increment_of(Bits code, Size k) {
#if HWY_TARGET == HWY_AVX3
  const __m512d positive = _mm512_setr_pd(0, 0, 0, 0, 0, kRoot, kRoot, 2);
  const __m512d negative = _mm512_setr_pd(-0.0, -0.0, -0.0, -0.0, -0.0, -kRoot, -kRoot, -2);
  return Real{_mm512_permutex2var_pd(positive, hn::Shr(code, splat_bits(4 * k)).raw, negative)};
#elif HWY_TARGET == HWY_AVX2
  // The mask goes to the seven low bytes of each double, and the other byte of the code to the highest.
  constexpr std::int64_t kFirst = 0x0400000000000000;
  constexpr std::int64_t kSecond = kFirst + 0x0808080808080808;
  const __m256i places = _mm256_add_epi8(_mm256_setr_epi64x(kFirst, kSecond, kFirst, kSecond),
                                         _mm256_set1_epi8(static_cast<char>(k >> 1)));
  constexpr std::uint64_t kKept = std::bit_cast<std::uint64_t>(kRoot) | 0xff00000000000000;
  return as_real(hn::And(Bits{_mm256_shuffle_epi8(code.raw, places)}, splat_bits(kKept)));
#else
  using SignedTag = hn::RebindToSigned<Tag>;
  const Bits bits = hn::ShiftRightSame(code, static_cast<int>(4 * k));
  const auto rank = hn::BitCast(SignedTag(), hn::And(bits, splat_bits(7)));
  const auto above = [&](std::int64_t bound) MFLQ_INLINE_LAMBDA {
    return hn::RebindMask(Tag(), hn::Gt(rank, hn::Set(SignedTag(), bound)));
  };
  const Real size = hn::IfThenElse(above(6), splat(2), hn::IfThenElseZero(above(4), splat(kRoot)));
  return as_real(hn::Or(as_bits(size), hn::And(hn::ShiftLeft<60>(bits), splat_bits(kSignBit))));
#endif
}

/// Draws the word that draw_discrete would for a burst, and leaves its IncrementCodes in kCodeVectors rows.
HWY_INLINE void draw_increment_codes(Streams& streams, Size width, double* HWY_RESTRICT rows) {
  for (Size slot = 0; slot < width; slot += kVector) {
    const IncrementCodes codes = increment_codes(next_bits(streams, slot));
    unrolled<kCodeVectors>([&](Size i)
                               MFLQ_INLINE_LAMBDA { store(as_real(codes[i]), rows + i * kBlock + slot); });
  }
}

inline HWY_NOINLINE void draw_discrete(Streams& streams, Size width, Size count, double* HWY_RESTRICT rows) {
  for (Size first = 0; first < count; first += 2 * kIncrementsInHalfAWord) {
    const Size end = std::min(first + 2 * kIncrementsInHalfAWord, count);
    for (Size slot = 0; slot < width; slot += kVector) {
      Bits word = next_bits(streams, slot);
      for (Size row = first; row < end; row += kIncrementsInHalfAWord, word = hn::ShiftRight<32>(word)) {
        const IncrementCodes codes = increment_codes(word);
        unrolled<kIncrementsInHalfAWord>([&](Size i) MFLQ_INLINE_LAMBDA {
          if (row + i < end) store(increment_of(codes[code_of(i)], i), rows + (row + i) * kBlock + slot);
        });
      }
    }
  }
}

inline void draw_signs(Streams& streams, Size width, Size count, double* HWY_RESTRICT rows) {
  for (Size first = 0; first < count; first += 64) {
    for (Size slot = 0; slot < width; slot += kVector) {
      Bits word = next_bits(streams, slot);
      for (Size row = first; row < std::min(first + 64, count); ++row, word = hn::Add(word, word)) {
        store(as_real(hn::Or(hn::And(word, splat_bits(kSignBit)), splat_bits(kOne))),
              rows + row * kBlock + slot);
      }
    }
  }
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
