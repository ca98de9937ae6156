// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_POPULATION_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_POPULATION_INL_H
#undef MFLQ_KERNELS_POPULATION_INL_H
#else
#define MFLQ_KERNELS_POPULATION_INL_H
#endif

#include <numbers>

#include "engine/kernels/bands-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

/// add_noise for kAbreast vectors of agents.
struct PopulationNoise {
  const NoiseRule& rule;
  const NoiseRows& rows;
  Size n;
  Size slot;

  template <Size Rows>
  HWY_INLINE void begin(Size i) const {
    using Piece = Band<Rows>;
    const Size at = i * kBlock + slot;
    Piece X = Piece::zero();
    Piece Y = Piece::zero();
    for (Size k = 0; k < multiplicative() + rule.own_additive + rule.common_additive; ++k) {
      const Piece g = k < multiplicative() ? Piece::from(rows.middle + (1 + k) * n * kBlock + at)
                                           : Piece::constant(rule.additive + (k - multiplicative()) * n + i);
      X.add_scaled(g, random_row(k, rows.own_normals, rows.common_normals));
      if (rule.has_areas) Y.add_scaled(g, random_row(k, rows.own_signs, rows.common_signs));
    }
    if (rows.state == nullptr) {
      add_to_totals(X, at);
      return add_to_totals(Y, n * kBlock + at);
    }
    for (Size j = 0; rule.second_order && j < multiplicative(); ++j) {
      const Size g = (1 + j) * n * kBlock + at;
      write_mixture(X, Y, j, rows.middle + g, 1, rows.scratch + g);
      if (!rule.is_averaged) continue;
      write_mixture(Piece::from(rows.average_sums + at), Piece::from(rows.average_sums + n * kBlock + at), j,
                    (j < rule.own ? rows.middle : rows.average_middle) + g, j < rule.own ? rule.share : 1,
                    rows.scratch + multiplicative() * n * kBlock + g);
    }
    Piece::for_each([&](Size r, Size v, Size offset) MFLQ_INLINE_LAMBDA {
      X.at[r][v] = hn::Add(X.at[r][v], load(rows.middle + at + offset));
    });
    X.write((rule.second_order ? rows.scratch : rows.state) + at);
    if (!rule.second_order) add_to_totals(X, at);
  }

  template <Size Rows>
  HWY_INLINE void add_second_order(Size i) const {
    const Size at = i * kBlock + slot;
    auto sum = Band<Rows>::from(rows.scratch + at);
    for (Size j = 0; j < (rule.is_averaged ? 2 : 1) * multiplicative(); ++j)
      sum.add_product(rule.slopes + (j * n + i) * n, n, rows.scratch + (1 + j) * n * kBlock + slot);
    sum.write(rows.state + at);
    add_to_totals(sum, at);
  }

  [[nodiscard]] HWY_INLINE Size multiplicative() const { return rule.own + rule.common; }

  [[nodiscard]] HWY_INLINE const double* random_row(Size k, const double* own, const double* common) const {
    if (k < rule.own) return own + k * kBlock + slot;
    if (k < multiplicative()) return common + (k - rule.own) * kBlock + slot;
    if (k < multiplicative() + rule.own_additive) return own + (k - rule.common) * kBlock + slot;
    return common + (k - rule.own - rule.own_additive) * kBlock + slot;
  }

  template <Size Rows>
  HWY_INLINE void write_mixture(const Band<Rows>& X, const Band<Rows>& Y, Size j, const double* g,
                                double share, double* to) const {
    const double* normals = random_row(j, rows.own_normals, rows.common_normals);
    const double* signs = random_row(j, rows.own_signs, rows.common_signs);
    Band<Rows>::for_each([&](Size r, Size v, Size offset) MFLQ_INLINE_LAMBDA {
      const Real xi = load(normals + v * kVector);
      Real mixture = hn::NegMulAdd(load(g + offset), splat(share), hn::Mul(X.at[r][v], xi));
      if (rule.has_areas) {
        const Real area = hn::NegMulAdd(X.at[r][v], load(signs + v * kVector), hn::Mul(Y.at[r][v], xi));
        mixture = hn::MulAdd(area, splat(std::numbers::sqrt2 / 2), mixture);
      }
      store(mixture, to + offset);
    });
  }

  template <Size Rows>
  HWY_INLINE void add_to_totals(const Band<Rows>& band, Size at) const {
    auto totals = Band<Rows>::from(rows.totals + at);
    totals.add_scaled(band, rows.live + slot);
    totals.write(rows.totals + at);
  }
};

inline void add_noise(const NoiseRule& rule, const NoiseRows& rows) {
  constexpr Size kRows = kManyRegisters ? 2 : 1;
  for (Size slot = 0; slot < kBlock; slot += kAbreast * kVector) {
    const PopulationNoise noise{rule, rows, rule.states, slot};
    for_pieces<kRows>(0, rule.states,
                      [&]<Size Rows>(Size i, Fixed<Rows>) MFLQ_INLINE_LAMBDA { noise.begin<Rows>(i); });
    if (!rule.second_order || rows.state == nullptr) continue;
    for_pieces<kRows>(0, rule.states, [&]<Size Rows>(Size i, Fixed<Rows>) MFLQ_INLINE_LAMBDA {
      noise.add_second_order<Rows>(i);
    });
  }
}

template <Size N>
HWY_NOINLINE void step_one_channel(const OneChannelStep& step, const OneChannelLayer& given, auto columns) {
  constexpr Size kWidth = kManyRegisters ? (N <= 2 ? 4 : 2) : 1;
  // The compiler knows that no store changes this local copy, so it need not reload the pointers.
  const OneChannelLayer layer{given.rows,   given.normals,   given.live,        given.z,
                              given.totals, given.next_rows, given.next_normals};
  using States = Band<N, kWidth>;
  const Size count = columns;
  const Size d = N + step.inputs;
  const double* HWY_RESTRICT stage = step.stage;
  for (Size slot = 0; slot < kBlock; slot += kWidth * kVector) {
    for (Size at = slot; at < slot + kWidth * kVector && at % kLanes == 0; at += kLanes) {
      for (Size l = 0; l < count; ++l) __builtin_prefetch(layer.next_rows + l * kBlock + at);
      __builtin_prefetch(layer.next_normals + at);
    }
    const double* start = step.start + slot;
    States x = States::from(start);
    States middle = States::from(start + d * kBlock);
    States g = States::from(start + (d + N) * kBlock);
    for (Size l = 0; l < count; ++l) {
      const auto row = Band<1, kWidth>::from(layer.rows + l * kBlock + slot);
      States::for_each([&](Size r, Size v, Size) MFLQ_INLINE_LAMBDA {
        x.at[r][v] = hn::MulAdd(splat(stage[r * columns + l]), row.at[0][v], x.at[r][v]);
        middle.at[r][v] = hn::MulAdd(splat(stage[(d + r) * columns + l]), row.at[0][v], middle.at[r][v]);
        g.at[r][v] = hn::MulAdd(splat(stage[(d + N + r) * columns + l]), row.at[0][v], g.at[r][v]);
      });
    }
    x.write(layer.z + slot);
    for (Size i = N; i < d; ++i) {
      auto u = Band<1, kWidth>::from(start + i * kBlock);
      u.add_product(stage + i * columns, columns, layer.rows + slot);
      u.write(layer.z + i * kBlock + slot);
    }
    States::for_each([&](Size r, Size v, Size) MFLQ_INLINE_LAMBDA {
      const Real xi = load(layer.normals + slot + v * kVector);
      middle.at[r][v] = hn::MulAdd(g.at[r][v], xi, middle.at[r][v]);
      g.at[r][v] = hn::Mul(g.at[r][v], hn::MulSub(xi, xi, splat(1)));
    });
    if (step.slope != nullptr) middle.add_product(step.slope, Fixed<N>(), g);
    middle.write(layer.rows + slot);
    States::for_each([&](Size r, Size v, Size offset) MFLQ_INLINE_LAMBDA {
      const Real live = layer.live != nullptr ? load(layer.live + slot + v * kVector) : splat(1);
      store(hn::MulAdd(middle.at[r][v], live, load(layer.totals + slot + offset)),
            layer.totals + slot + offset);
    });
  }
}

inline void step_one_channel(const OneChannelStep& step, const OneChannelLayer& layer) {
  if (step.states == 2 && step.columns == 4) return step_one_channel<2>(step, layer, Fixed<4>());
  if (step.states == 1) return step_one_channel<1>(step, layer, step.columns);
  step.states == 2 ? step_one_channel<2>(step, layer, step.columns)
                   : step_one_channel<kMostOneChannelStates>(step, layer, step.columns);
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
