// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_SMALL_LEARNING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_SMALL_LEARNING_INL_H
#undef MFLQ_KERNELS_SMALL_LEARNING_INL_H
#else
#define MFLQ_KERNELS_SMALL_LEARNING_INL_H
#endif

#include <utility>

#include "engine/kernels/checks-inl.h"
#include "engine/kernels/noise_factors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

/// add_steps for a simulation with two states and one input, where a step's terms fit in registers. All paths
/// share the input, so its part in each term is a number, which the constructor works out for each step.
class SmallSteps {
  using SmallSamples = Samples<kBurst + 1>;

 public:
  static HWY_INLINE bool suit(const LearningRule& rule, const Transitions& burst) {
    const bool has_equal_steps = rule.held == 0 && burst.lengths.pitch == 0 && burst.steps == kBurst;
    return has_equal_steps && burst.drive != nullptr && rule.states == N && rule.variables == D &&
           rule.strides.noise <= kBurst && rule.probe_at_mid_step == (rule.strides.noise > 1);
  }

  HWY_INLINE SmallSteps(const LearningRule& rule, const Transitions& burst)
      : burst_(burst),
        stride_(rule.strides.noise),
        adds_drift_(rule.strides.drift == 1),
        h_(burst.lengths.rows[0]) {  // paths with a drive share their step, and slot 0 is never padding
    const double* u = burst.drive;
    unrolled<D + 1>([&](Size i) MFLQ_INLINE_LAMBDA {
      drift_size_[i] = rule.drift_size[i];
      noise_size_[i] = rule.diffusion_size[i];
    });
    for_tile<D, D>([&](Size i, Size l) MFLQ_INLINE_LAMBDA { basis_[i][l] = rule.basis[i * D + l]; });
    for_tile<kBurst + 1, D>([&](Size k, Size i)
                                MFLQ_INLINE_LAMBDA { input_in_w_[k][i] = basis_[i][N] * u[k]; });
    // With Iw = h basis (z + dz / 2) and dw = basis dz, the residual is linear in z and dz.
    unrolled<N>([&](Size i) MFLQ_INLINE_LAMBDA {
      e_of_z_[i].fill(0);
      e_of_dz_[i].fill(0);
      e_of_dz_[i][i] = 1;
      for_tile<D, D>([&](Size j, Size l) MFLQ_INLINE_LAMBDA {
        const double drift = h_ * rule.drift[i * D + j];
        e_of_z_[i][l] -= drift * basis_[j][l];
        e_of_dz_[i][l] += (h_ * h_ * rule.curvature[i * D + j] - drift / 2) * basis_[j][l];
      });
      for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
        input_in_e_[k][i] = e_of_z_[i][N] * u[k] + (e_of_dz_[i][N] * u[k + 1] - e_of_dz_[i][N] * u[k]);
      });
    });
    for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
      du_[k] = u[k + 1] - u[k];
      half_du_squared_[k] = du_[k] * du_[k] / 2;
    });
    for (Size k = 0; k < kBurst; k += stride_) {
      instrument_floor_[k] = noise_size_[D];
      for (Size i = 0; i < D; ++i) {
        const double lead = input_in_w_[k + stride_ / 2][i] - input_in_w_[k][i];
        instrument_floor_[k] += kLeadSpread * noise_size_[i] * lead * lead;
      }
    }
  }

  HWY_NOINLINE void add(SinkColumns columns, const LearningSink& sink) const {
    alignas(64) std::array<double, kDriftTotals * kLanes> drift;
    for (Size at = 0; adds_drift_ && at < kDriftTotals * kLanes; at += kVector) store(splat(0), &drift[at]);
    // These samples end before any that add_steps has left waiting in the scratch.
    const SmallSamples noise{sink.scratch};
    Size samples = 0;
    for (Size first = columns.first; first < burst_.own.width; first += columns.apart) {
      for (Size lane = 0; lane < kLanes; lane += kVector) {
        const Size slot = first + lane;
        Terms terms;
        compute(slot, terms);
        if (adds_drift_) add_to_drift_totals(terms, &drift[lane]);
        add_checks(terms, slot, {kLayout, sink.sums + lane});
        for (Size k = 0, sample = samples; k < kBurst; k += stride_, ++sample) {
          write_noise_instrument(slot, k, {noise.at(0, sample) + lane});
          write_noise_regressors(terms, k, {noise.at(kLayout.features, sample) + lane});
        }
      }
      samples += kBurst >> std::countr_zero(static_cast<unsigned>(stride_));
      if (samples < kBurst && first + columns.apart < burst_.own.width) continue;
      add_outer_products(noise.first, Fixed<kLayout.features>(), noise.at(kLayout.features),
                         Fixed<kLayout.diffusion_columns>(), SmallSamples::kPitch, std::exchange(samples, 0),
                         sink.sums + kLayout.noise_in_sink, Fixed<kLayout.diffusion_columns>());
    }
    for (Size lane = 0; adds_drift_ && lane < kLanes; lane += kVector)
      keep_drift(&drift[lane], sink.sums + lane);
  }

 private:
  static constexpr Size N = 2;
  static constexpr Size D = N + 1;
  static constexpr LearningLayout kLayout{N, D};
  static constexpr Size kProducts = kLayout.features - 1;  // entries of q(w)
  static constexpr Size kDriftTotals = kProducts + D * D;
  using States = Several<Real, N>;
  using Point = Several<Real, D>;
  using Coefficients = Several<double, D>;

  /// The terms of learning.h, for one vector of paths at each step.
  struct Terms {
    Several<Point, kBurst + 1> w;
    Several<States, kBurst> dx;
    Several<States, kBurst> e;
    Series a;
    Series b;
  };

  /// sum + row[0] y[0] + ... + row[Count - 1] y[Count - 1].
  template <Size Count>
  static HWY_INLINE Real add_dot(Real sum, const Coefficients& row, const Several<Real, Count>& y) {
    unrolled<Count>([&](Size l) MFLQ_INLINE_LAMBDA { sum = hn::MulAdd(splat(row[l]), y[l], sum); });
    return sum;
  }

  /// Calls visit(place, weight y_i, y_j) for each entry y_i y_j of q(y).
  template <Size Count>
  static HWY_INLINE void for_products(Real weight, const Several<Real, Count>& y, const auto& visit) {
    for_tile<Count, Count>([&](Size i, Size j) MFLQ_INLINE_LAMBDA {
      if (j <= i) visit(triangle_index(i, j), hn::Mul(weight, y[i]), y[j]);
    });
  }

  [[nodiscard]] HWY_INLINE States states(Size k, Size slot) const {
    States x;
    unrolled<N>([&](Size l) MFLQ_INLINE_LAMBDA {
      x[l] = load_once(burst_.own.frames + (k * D + l) * kBlock + slot);
    });
    return x;
  }

  /// w = basis z, where z is the states x and the input of frame k.
  [[nodiscard]] HWY_INLINE Point in_basis(const States& x, Size k) const {
    Point w;
    unrolled<D>([&](Size i) MFLQ_INLINE_LAMBDA { w[i] = add_dot(splat(input_in_w_[k][i]), basis_[i], x); });
    return w;
  }

  /// The weight 1 / (floor + sum_i sizes_i w_i^2), or zero for padding.
  [[nodiscard]] HWY_INLINE Real weight_at(const Point& w, const Several<double, D + 1>& sizes, double floor,
                                          Size slot) const {
    Real size = splat(floor);
    unrolled<D>([&](Size i)
                    MFLQ_INLINE_LAMBDA { size = hn::MulAdd(hn::Mul(w[i], w[i]), splat(sizes[i]), size); });
    return hn::IfThenElseZero(hn::Gt(load(burst_.lengths.rows + slot), splat(0)), rough_reciprocal(size));
  }

  HWY_INLINE void compute(Size slot, Terms& terms) const {
    for (Size k = 0; k < kBurst; ++k) {
      const States x = states(k, slot);
      const Point w = in_basis(x, k);
      terms.w[k].assign(w);
      terms.a[k] = weight_at(w, drift_size_, drift_size_[D], slot);
      terms.b[k] = weight_at(w, noise_size_, noise_size_[D], slot);
      States dx = states(k + 1, slot);
      unrolled<N>([&](Size l) MFLQ_INLINE_LAMBDA { dx[l] = hn::Sub(dx[l], x[l]); });
      terms.dx[k].assign(dx);
      unrolled<N>([&](Size i) MFLQ_INLINE_LAMBDA {
        terms.e[k][i] = add_dot(add_dot(splat(input_in_e_[k][i]), e_of_z_[i], x), e_of_dz_[i], dx);
      });
    }
    terms.w[kBurst].assign(in_basis(states(kBurst, slot), kBurst));
  }

  /// With equal steps, the drift's sums follow from two smaller totals: S = sum a w w', and T = sum a w dz'.
  static HWY_INLINE Size place_in_T(Size i, Size l) { return kProducts + i * D + l; }

  HWY_INLINE void add_to_drift_totals(const Terms& terms, double* HWY_RESTRICT totals) const {
    Several<Real, kDriftTotals> sums;
    unrolled<kDriftTotals>([&](Size i) MFLQ_INLINE_LAMBDA { sums[i] = load(totals + i * kLanes); });
    // `l % N` keeps the index within bounds in the branch that is not taken.
    for (Size k = 0; k < kBurst; ++k) {
      for_products(terms.a[k], terms.w[k], [&](Size at, Real left, Real right) MFLQ_INLINE_LAMBDA {
        sums[at] = hn::MulAdd(left, right, sums[at]);
      });
      for_tile<D, D>([&](Size i, Size l) MFLQ_INLINE_LAMBDA {
        const Real dz = l < N ? terms.dx[k][l % N] : splat(du_[k]);
        sums[place_in_T(i, l)] = hn::MulAdd(hn::Mul(terms.a[k], terms.w[k][i]), dz, sums[place_in_T(i, l)]);
      });
    }
    unrolled<kDriftTotals>([&](Size i) MFLQ_INLINE_LAMBDA { store(sums[i], totals + i * kLanes); });
  }

  /// Adds the drift's sums, which are h (S + T basis' / 2), then h^2 T basis', and the first N columns of T.
  HWY_INLINE void keep_drift(const double* totals, double* sums) const {
    for (Size i = 0; i < D; ++i, sums += kLayout.drift_columns * kLanes) {
      Point dz;
      unrolled<D>([&](Size l) MFLQ_INLINE_LAMBDA { dz[l] = load(totals + place_in_T(i, l) * kLanes); });
      unrolled<D>([&](Size j) MFLQ_INLINE_LAMBDA {
        const Real dw = add_dot(splat(0), basis_[j], dz);
        const Real S = load(totals + triangle_index(HWY_MAX(i, j), HWY_MIN(i, j)) * kLanes);
        const Real middle = hn::MulAdd(dw, splat(0.5), S);
        accumulate(hn::Mul(middle, splat(h_)), sums + j * kLanes);
        accumulate(hn::Mul(dw, splat(h_ * h_)), sums + (D + j) * kLanes);
        if (j < N) accumulate(dz[j], sums + (2 * D + j) * kLanes);
      });
    }
  }

  HWY_INLINE void add_checks(const Terms& terms, Size slot, const CheckSums& sums) const {
    unrolled<N>([&](Size i) MFLQ_INLINE_LAMBDA {
      double* carried = burst_.residuals + i * kBlock + slot;
      if (burst_.adds_checks) {
        sums.add_residuals(
            i, load(carried), [&](Size k) MFLQ_INLINE_LAMBDA { return terms.a[k]; },
            [&](Size k) MFLQ_INLINE_LAMBDA { return terms.e[k][i]; });
      }
      store(terms.e[kBurst - 1][i], carried);
    });
    if (!burst_.adds_checks) return;
    const Real weight = hn::Mul(terms.a[0], splat(kBurst));
    const auto add_square = [&](Size entry, Real value) MFLQ_INLINE_LAMBDA {
      sums.add(entry, hn::Mul(hn::Mul(weight, value), value));
    };
    unrolled<D>([&](Size i) MFLQ_INLINE_LAMBDA {
      add_square(kLayout.change_squares + i, hn::Sub(terms.w[1][i], terms.w[0][i]));
      add_square(kLayout.burst_squares + i, hn::Sub(terms.w[kBurst][i], terms.w[0][i]));
      if (i < N) add_square(kLayout.increment_squares + i, terms.dx[0][i % N]);
    });
    sums.add(kLayout.weight, weight);
  }

  /// Writes b p for the stride that starts at step `first`, with the input from its middle.
  HWY_INLINE void write_noise_instrument(Size slot, Size first, SmallSamples to) const {
    const Point w = in_basis(states(first, slot), first + stride_ / 2);
    const Real b = weight_at(w, noise_size_, instrument_floor_[first], slot);
    for_products(b, w, [&](Size at, Real left, Real right) MFLQ_INLINE_LAMBDA {
      store(hn::Mul(left, right), to.at(at));
    });
    store(b, to.at(kProducts));
  }

  /// Writes that stride's sum of b (Ip, q(e)).
  HWY_INLINE void write_noise_regressors(const Terms& terms, Size first, SmallSamples to) const {
    Several<Real, kLayout.diffusion_columns> sums;
    unrolled<kLayout.diffusion_columns>([&](Size i) MFLQ_INLINE_LAMBDA { sums[i] = splat(0); });
    const auto add_products = [&](Size place, Real weight, const auto& y) MFLQ_INLINE_LAMBDA {
      for_products(weight, y, [&](Size at, Real left, Real right) MFLQ_INLINE_LAMBDA {
        sums[place + at] = hn::MulAdd(left, right, sums[place + at]);
      });
    };
    // Until the end, the integrals of q(w) lack the trapezoid rule's factor h / 2.
    add_products(0, terms.b[first], terms.w[first]);
    Real overstated = splat(0);  // see LearningRule::probe_at_mid_step
    const Size end = first + stride_;
    for (Size k = first; k < end; ++k) {
      // A step's end is the next one's start, and serves both trapezoids.
      add_products(0, k + 1 < end ? hn::Add(terms.b[k], terms.b[k + 1]) : terms.b[k], terms.w[k + 1]);
      add_products(kLayout.features, terms.b[k], terms.e[k]);
      sums[kProducts] = hn::MulAdd(terms.b[k], splat(h_), sums[kProducts]);
      overstated = hn::MulAdd(terms.b[k], splat(half_du_squared_[k]), overstated);
    }
    for_tile<D, D>([&](Size i, Size j) MFLQ_INLINE_LAMBDA {
      if (j > i) return;
      Real& sum = sums[triangle_index(i, j)];
      if (stride_ > 1) sum = hn::NegMulAdd(overstated, splat(basis_[i][N] * basis_[j][N]), sum);
      sum = hn::Mul(sum, splat(h_ / 2));
    });
    unrolled<kLayout.diffusion_columns>([&](Size i) MFLQ_INLINE_LAMBDA { store(sums[i], to.at(i)); });
  }

  const Transitions& burst_;
  Size stride_;  // of the noise's sums
  bool adds_drift_;
  double h_;
  Several<Coefficients, D> basis_;
  Several<double, D + 1> drift_size_;
  Several<double, D + 1> noise_size_;
  Several<Coefficients, N> e_of_z_;  // e = e_of_z_ z + e_of_dz_ dz
  Several<Coefficients, N> e_of_dz_;
  Several<Coefficients, kBurst + 1> input_in_w_;
  Several<Several<double, N>, kBurst> input_in_e_;
  Several<double, kBurst> du_;
  Several<double, kBurst> half_du_squared_;
  Several<double, kBurst> instrument_floor_;  // the constant in 1 / b, raised as kLeadSpread describes
};

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
