// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_SMALL_LEARNING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_SMALL_LEARNING_INL_H
#undef MFLQ_KERNELS_SMALL_LEARNING_INL_H
#else
#define MFLQ_KERNELS_SMALL_LEARNING_INL_H
#endif

#include <utility>

#include "engine/kernels/products-inl.h"
#include "engine/kernels/weights-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

/// The sums of learning-inl.h, in its symbols, for N states among D variables: so few that a step's work
/// stays in registers. It needs a drive, and a full burst of equal steps h.
/// Then Iw = h (w + dw / 2) and dw = basis dz, so for the drift a step adds only to S = sum a w w' and to
/// T = sum a w dz'. Once a burst, keep_drift turns these into the drift's sums, which are
/// h (S + T basis' / 2), h^2 T basis', and the first N columns of T.
template <Size N, Size D>
class SmallTransitions {
 public:
  HWY_INLINE SmallTransitions(const LearningRule& rule, const Transitions& burst, const LearningSink& sink)
      : burst_(burst), sink_(sink), h_(burst.lengths.rows[0]) {
    for_tile<D, D>([&](Size i, Size l) MFLQ_INLINE_LAMBDA { basis_[i][l] = rule.basis[i * D + l]; });
    unrolled<D + 1>([&](Size i) MFLQ_INLINE_LAMBDA {
      drift_size_[i] = rule.drift_size[i];
      noise_size_[i] = rule.diffusion_size[i];
    });
    unrolled<kBurst + 1>([&](Size k) MFLQ_INLINE_LAMBDA {
      unrolled<D>([&](Size i) MFLQ_INLINE_LAMBDA { driven_w_[k][i] = of_drive(basis_[i], k); });
    });
    unrolled<N>([&](Size i) MFLQ_INLINE_LAMBDA {
      of_start_[i].fill(0);
      of_change_[i].fill(0);
      of_change_[i][i] = 1;
      for_tile<D, D>([&](Size j, Size l) MFLQ_INLINE_LAMBDA {
        const double drift = h_ * rule.drift[i * D + j];
        of_start_[i][l] -= drift * basis_[j][l];
        of_change_[i][l] += (h_ * h_ * rule.curvature[i * D + j] - drift / 2) * basis_[j][l];
      });
      unrolled<kBurst>([&](Size k) MFLQ_INLINE_LAMBDA {
        driven_residual_[k][i] =
            of_drive(of_start_[i], k) + (of_drive(of_change_[i], k + 1) - of_drive(of_change_[i], k));
      });
    });
    for_tile<kBurst, D - N>([&](Size k, Size l) MFLQ_INLINE_LAMBDA {
      drive_change_[k][l] = burst.drive[(k + 1) * (D - N) + l] - burst.drive[k * (D - N) + l];
      drive_bend_[k] = drive_change_[k][l] * drive_change_[k][l] / 2;
    });
  }

  template <Size Stretch>
  HWY_NOINLINE void add() const {
    alignas(64) std::array<double, kDriftSums * kLanes> drift;
    for (Size at = 0; at < kDriftSums * kLanes; at += kVector) store(splat(0), &drift[at]);
    // These rows of the scratch end before any stretches that TransitionFeatures still holds there.
    const Noise noise{sink_.scratch, {}};
    Several<double, kBurst / Stretch> floors;
    unrolled<kBurst / Stretch>([&](Size piece) MFLQ_INLINE_LAMBDA {
      floors[piece] = noise_size_[D];
      for (Size i = 0; i < D; ++i) {
        const double lead = driven_w_[piece * Stretch + Stretch / 2][i] - driven_w_[piece * Stretch][i];
        floors[piece] += kLeadSpread * noise_size_[i] * lead * lead;
      }
    });
    Size stretches = 0;
    const Size stride = sink_.column_stride * kLanes;
    for (Size first = sink_.first_column * kLanes; first < burst_.own.width; first += stride) {
      for (Size lane = 0; lane < kLanes; lane += kVector) {
        Steps steps;
        add_drift(first + lane, &drift[lane], steps);
        if (is_checked(burst_, Stretch)) add_checks(first + lane, sink_.sums + lane, steps);
        unrolled<N>([&](Size i) MFLQ_INLINE_LAMBDA {
          store(steps.residual[kBurst - 1][i], burst_.residuals + i * kBlock + first + lane);
        });
        accumulate(hn::IfThenElseZero(live_paths(first + lane), splat(kBurst)),
                   sink_.sums + (kLayout.transitions - kNoiseSums) * kLanes + lane);
        write_stretches<Stretch>(first + lane, steps, floors, {noise.at(0, stretches) + lane, {}});
      }
      stretches += kBurst / Stretch;
      if (stretches < kBurst && first + stride < burst_.own.width) continue;
      add_outer_products(noise.first, Fixed<kLayout.features>(), noise.at(kLayout.features),
                         Fixed<kLayout.diffusion_columns>(), noise.stride, std::exchange(stretches, 0),
                         sink_.sums + (kLayout.size - kNoiseSums) * kLanes,
                         Fixed<kLayout.diffusion_columns>());
    }
    for (Size lane = 0; lane < kLanes; lane += kVector) keep_drift(&drift[lane], sink_.sums + lane);
  }

 private:
  static_assert(D == N + 1, "several inputs would bend together");
  static constexpr LearningLayout kLayout{N, D};
  static constexpr Size kProducts = kLayout.features - 1;
  static constexpr Size kDriftSums = kProducts + D * D;
  static constexpr Size kNoiseSums = kLayout.residual_squares - kLayout.diffusion;
  using Point = Several<Real, D>;
  using Noise = Samples<Fixed<(kBurst + 1) * kLanes>>;

  /// What add_drift computes for one vector of paths, and the other sums use again.
  struct Steps {
    Several<Point, kBurst + 1> w;
    Tile<kBurst, N> residual;
    Several<Real, kBurst> drift_weight;
    Several<Real, kBurst> noise_weight;
  };

  static constexpr Size packed(Size i, Size j) { return i > j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i; }

  [[nodiscard]] HWY_INLINE double of_drive(const Several<double, D>& row, Size k) const {
    double sum = row[N] * burst_.drive[k * (D - N)];
    for (Size l = N + 1; l < D; ++l) sum += row[l] * burst_.drive[k * (D - N) + l - N];
    return sum;
  }

  [[nodiscard]] HWY_INLINE Several<Real, N> read(Size k, Size slot) const {
    Several<Real, N> x;
    unrolled<N>([&](Size l) MFLQ_INLINE_LAMBDA {
      x[l] = load_once(burst_.own.frames + (k * D + l) * kBlock + slot);
    });
    return x;
  }

  /// sum + row[0] y[0] + ... + row[Count - 1] y[Count - 1].
  template <Size Count>
  static HWY_INLINE Real add_dot(Real sum, const Several<double, D>& row, const Several<Real, Count>& y) {
    unrolled<Count>([&](Size l) MFLQ_INLINE_LAMBDA { sum = hn::MulAdd(splat(row[l]), y[l], sum); });
    return sum;
  }

  /// w = basis z, where z is the states x followed by the drive of frame k.
  [[nodiscard]] HWY_INLINE Point in_basis(const Several<Real, N>& x, Size k) const {
    Point w;
    unrolled<D>([&](Size i) MFLQ_INLINE_LAMBDA { w[i] = add_dot(splat(driven_w_[k][i]), basis_[i], x); });
    return w;
  }

  /// The weight 1 / (floor + sum_i sizes_i w_i^2), or zero for padding.
  static HWY_INLINE Real weight_at(const Point& w, const Several<double, D + 1>& sizes, double floor,
                                   hn::Mask<Tag> is_live) {
    Real size = splat(floor);
    unrolled<D>([&](Size i)
                    MFLQ_INLINE_LAMBDA { size = hn::MulAdd(hn::Mul(w[i], w[i]), splat(sizes[i]), size); });
    return hn::IfThenElseZero(is_live, rough_reciprocal(size));
  }

  [[nodiscard]] HWY_INLINE hn::Mask<Tag> live_paths(Size slot) const {
    return hn::Gt(load(burst_.lengths.rows + slot), splat(0));
  }

  HWY_INLINE void add_drift(Size slot, double* HWY_RESTRICT totals, Steps& steps) const {
    const auto is_live = live_paths(slot);
    Several<Real, kDriftSums> sums;
    unrolled<kDriftSums>([&](Size i) MFLQ_INLINE_LAMBDA { sums[i] = load(totals + i * kLanes); });
    for (Size k = 0; k < kBurst; ++k) {
      const Several<Real, N> x = read(k, slot);
      const Point w = in_basis(x, k);
      const Real weight = weight_at(w, drift_size_, drift_size_[D], is_live);
      steps.noise_weight[k] = weight_at(w, noise_size_, noise_size_[D], is_live);
      steps.drift_weight[k] = weight;
      steps.w[k].assign(w);
      Several<Real, N> change = read(k + 1, slot);
      unrolled<N>([&](Size l) MFLQ_INLINE_LAMBDA { change[l] = hn::Sub(change[l], x[l]); });
      unrolled<D>([&](Size i) MFLQ_INLINE_LAMBDA {
        const Real weighted = hn::Mul(weight, w[i]);
        unrolled<D>([&](Size j) MFLQ_INLINE_LAMBDA {
          if (j <= i) sums[packed(i, j)] = hn::MulAdd(weighted, w[j], sums[packed(i, j)]);
          Real& sum = sums[kProducts + i * D + j];
          sum = hn::MulAdd(weighted, j < N ? change[j % N] : splat(drive_change_[k][HWY_MAX(j, N) - N]), sum);
        });
      });
      unrolled<N>([&](Size i) MFLQ_INLINE_LAMBDA {
        steps.residual[k][i] =
            add_dot(add_dot(splat(driven_residual_[k][i]), of_start_[i], x), of_change_[i], change);
      });
    }
    unrolled<kDriftSums>([&](Size i) MFLQ_INLINE_LAMBDA { store(sums[i], totals + i * kLanes); });
    steps.w[kBurst].assign(in_basis(read(kBurst, slot), kBurst));
  }

  /// Adds the sums for the residuals' correlation and for the scales. The scales use only the first step.
  HWY_INLINE void add_checks(Size slot, double* HWY_RESTRICT sums, const Steps& steps) const {
    const auto add_to = [sums](Size entry, Real term)
                            MFLQ_INLINE_LAMBDA { accumulate(term, sums + (entry - kNoiseSums) * kLanes); };
    const Real weight = hn::Mul(steps.drift_weight[0], splat(kBurst));
    const auto add_square = [&](Size entry, Real to, Real from) MFLQ_INLINE_LAMBDA {
      const Real change = hn::Sub(to, from);
      add_to(entry, hn::Mul(hn::Mul(weight, change), change));
    };
    unrolled<N>([&](Size i) MFLQ_INLINE_LAMBDA {
      Real last = load(burst_.residuals + i * kBlock + slot);
      Real squares = splat(0);
      Real lagged = splat(0);
      unrolled<kBurst>([&](Size k) MFLQ_INLINE_LAMBDA {
        const Real weighted = hn::Mul(steps.drift_weight[k], steps.residual[k][i]);
        lagged = hn::MulAdd(weighted, last, lagged);
        last = steps.residual[k][i];
        squares = hn::MulAdd(weighted, last, squares);
      });
      add_to(kLayout.residual_squares + i, squares);
      add_to(kLayout.lagged_products + i, lagged);
      add_square(kLayout.increment_squares + i, read(1, slot)[i], read(0, slot)[i]);
    });
    unrolled<D>([&](Size i) MFLQ_INLINE_LAMBDA {
      add_square(kLayout.change_squares + i, steps.w[1][i], steps.w[0][i]);
      add_square(kLayout.burst_squares + i, steps.w[kBurst][i], steps.w[0][i]);
    });
    add_to(kLayout.weight, weight);
  }

  template <Size Count, class Visit>
  static HWY_INLINE void for_products(Real weight, const Several<Real, Count>& y, const Visit& visit) {
    unrolled<Count>([&](Size i) MFLQ_INLINE_LAMBDA {
      const Real weighted = hn::Mul(weight, y[i]);
      unrolled<Count>([&](Size j) MFLQ_INLINE_LAMBDA {
        if (j <= i) visit(packed(i, j), weighted, y[j]);
      });
    });
  }

  template <Size Stretch>
  /// Writes each stretch's instrument b p, and its sum of b (Ip, q(e)). `floors` is the constant term of the
  /// instrument's 1 / b, raised as kLeadSpread describes.
  HWY_INLINE void write_stretches(Size slot, const Steps& steps,
                                  const Several<double, kBurst / Stretch>& floors, Noise noise) const {
    for (Size first = 0; first < kBurst; first += Stretch, noise = noise.from(0, 1)) {
      Several<Real, kLayout.diffusion_columns> sums;
      unrolled<kLayout.diffusion_columns>([&](Size i) MFLQ_INLINE_LAMBDA { sums[i] = splat(0); });
      const Point ahead = in_basis(read(first, slot), first + Stretch / 2);
      const Real instrument_weight = weight_at(ahead, noise_size_, floors[first / Stretch], live_paths(slot));
      for_products(instrument_weight, ahead, [&](Size at, Real left, Real right) MFLQ_INLINE_LAMBDA {
        store(hn::Mul(left, right), noise.at(at));
      });
      store(instrument_weight, noise.at(kProducts));
      for_products(steps.noise_weight[first], steps.w[first],
                   [&](Size at, Real left, Real right)
                       MFLQ_INLINE_LAMBDA { sums[at] = hn::Mul(left, right); });
      Real bends = splat(0);
      unrolled<Stretch>([&](Size step) MFLQ_INLINE_LAMBDA {
        const Size k = first + step;
        const Real weight = steps.noise_weight[k];
        // A step's end is the next one's start, and serves both trapezoids.
        const Real both = step + 1 < Stretch ? hn::Add(weight, steps.noise_weight[(k + 1) % kBurst]) : weight;
        for_products(both, steps.w[k + 1], [&](Size at, Real left, Real right) MFLQ_INLINE_LAMBDA {
          sums[at] = hn::MulAdd(left, right, sums[at]);
        });
        sums[kProducts] = hn::MulAdd(weight, splat(h_), sums[kProducts]);
        bends = hn::MulAdd(weight, splat(drive_bend_[k]), bends);
        for_products(weight, steps.residual[k], [&](Size at, Real left, Real right) MFLQ_INLINE_LAMBDA {
          sums[kLayout.features + at] = hn::MulAdd(left, right, sums[kLayout.features + at]);
        });
      });
      for_tile<D, D>([&](Size i, Size j) MFLQ_INLINE_LAMBDA {
        if (Stretch > 1 && j <= i)
          sums[packed(i, j)] = hn::NegMulAdd(bends, splat(basis_[i][N] * basis_[j][N]), sums[packed(i, j)]);
      });
      unrolled<kLayout.diffusion_columns>([&](Size i) MFLQ_INLINE_LAMBDA {
        store(i < kProducts ? hn::Mul(sums[i], splat(h_ / 2)) : sums[i], noise.at(kLayout.features + i));
      });
    }
  }

  HWY_INLINE void keep_drift(const double* totals, double* sums) const {
    for (Size i = 0; i < D; ++i, sums += kLayout.drift_columns * kLanes) {
      Point change;
      unrolled<D>([&](Size l)
                      MFLQ_INLINE_LAMBDA { change[l] = load(totals + (kProducts + i * D + l) * kLanes); });
      unrolled<D>([&](Size j) MFLQ_INLINE_LAMBDA {
        const Real of_w = add_dot(splat(0), basis_[j], change);
        const Real middle = hn::MulAdd(of_w, splat(0.5), load(totals + packed(i, j) * kLanes));
        accumulate(hn::Mul(middle, splat(h_)), sums + j * kLanes);
        accumulate(hn::Mul(of_w, splat(h_ * h_)), sums + (D + j) * kLanes);
        if (j < N) accumulate(change[j], sums + (2 * D + j) * kLanes);
      });
    }
  }

  Transitions burst_;
  LearningSink sink_;
  double h_;
  Several<Several<double, D>, D> basis_;
  Several<double, D + 1> drift_size_;
  Several<double, D + 1> noise_size_;
  Several<Several<double, D>, N> of_start_;  // the residual is e = of_start_ z + of_change_ dz
  Several<Several<double, D>, N> of_change_;
  Several<Several<double, D>, kBurst + 1> driven_w_;  // the drive's term in w, at each frame
  Several<Several<double, N>, kBurst> driven_residual_;
  Several<Several<double, D - N>, kBurst> drive_change_;
  Several<double, kBurst> drive_bend_;  // (change of the drive)^2 / 2, for LearningRule::at_middle
};

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
