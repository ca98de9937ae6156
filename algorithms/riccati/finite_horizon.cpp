#include "algorithms/riccati/finite_horizon.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "algorithms/riccati/sylvester.h"

namespace mflq {
namespace {

constexpr double kStepTolerance = 1e-9;
constexpr double kStraightness = 1e-4;  // the relative error allowed in interpolating the gains linearly
constexpr int kHighestOrder = 6;
constexpr double kSmallEntry = 1e-4;      // entries below this share of the largest get an absolute tolerance
constexpr double kVanishingStep = 1e-10;  // a step below this share of the time covered means a singularity
constexpr int kMostAttempts = 200'000;

using Choices = std::array<Choice, 2>;

double largest(const Matrix& M) { return M.size() > 0 ? M.cwiseAbs().maxCoeff() : 0; }

/// The largest |error_ij| / (|V_ij| + sqrt|V_ii V_jj| + floor) in either equation, over kStepTolerance.
double scaled_error(const ValuePair& errors, const ValuePair& values) {
  double size = 0;
  for (const Matrix& V : values) size = std::max(size, largest(V.topLeftCorner(V.rows() - 1, V.rows() - 1)));
  double worst = 0;
  for (std::size_t which = 0; which < values.size(); ++which) {
    const Matrix& V = values.at(which);
    const double floor = kSmallEntry * (size > 0 ? size : largest(V)) + std::numeric_limits<double>::min();
    for (Index j = 0; j < V.cols(); ++j) {
      for (Index i = 0; i < V.rows(); ++i) {
        const double scale = std::abs(V(i, j)) + std::sqrt(std::abs(V(i, i) * V(j, j))) + floor;
        worst = std::max(worst, std::abs(errors.at(which)(i, j)) / scale);
      }
    }
  }
  return worst / kStepTolerance;
}

class Sweeper {
 public:
  Sweeper(const PairAt& pair_at, double horizon, bool densely)
      : pair_at_(pair_at), horizon_(horizon), densely_(densely) {
    const RiccatiPair& pair = pair_at(horizon);
    sweep_.values = {pair.equations[0].terminal, pair.equations[1].terminal};
    sweep_.reached = horizon;
    discount_ = pair.discount;
    is_game_ = pair.equations[kOfMean].is_game;
  }

  BackwardSweep step_back() {
    while (sweep_.reached > 0) {
      const std::optional<Choices> choices = choose(sweep_.reached - 1, sweep_.values);
      if (!choices) return failure(RiccatiOutcome::not_convex);
      sweep_.reached -= 1;
      for (std::size_t which = 0; which < choices->size(); ++which) {
        sweep_.values.at(which) += tidied(which, choices->at(which).rate);
        if (!(largest(sweep_.values.at(which)) < 1e250)) return failure(RiccatiOutcome::blows_up);
      }
      keep(*choices);
    }
    return sweep_;
  }

  BackwardSweep integrate_back() {
    const std::optional<Choices> last = choose(horizon_, sweep_.values);
    if (!last) return failure(RiccatiOutcome::not_convex);
    arrive(*last);
    double step = 1e-4 / std::max({1 / horizon_, schur_[0].radius, schur_[1].radius, discount_});
    for (int attempt = 0; sweep_.reached > 0; ++attempt) {
      if (attempt == kMostAttempts || sweep_.reached - step == sweep_.reached)
        return failure(RiccatiOutcome::too_stiff);
      if (step < kVanishingStep * (horizon_ - sweep_.reached)) return singularity();
      // Near time 0, take two equal steps rather than a full one and a tiny remainder.
      const double taken = step >= sweep_.reached ? sweep_.reached : std::min(step, sweep_.reached / 2);
      step = taken * try_step(sweep_.reached - taken);
    }
    return sweep_;
  }

 private:
  std::optional<Choices> choose(double time, const ValuePair& values) {
    const RiccatiPair& pair = pair_at_(time);
    const ValuePair noise = pair.noise(values);
    Choices choices;
    for (std::size_t which = 0; which < choices.size(); ++which) {
      std::optional<Choice> choice = pair.choose(which, values.at(which), noise.at(which));
      sweep_.failed_equation = which;
      if (!choice) return std::nullopt;
      choices.at(which) = std::move(*choice);
    }
    return choices;
  }

  /// Symmetrizes a change of value, except for a game's mean, whose unused last row is set to zero instead.
  [[nodiscard]] Matrix tidied(std::size_t which, Matrix change) const {
    if (!is_game_ || which != kOfMean) return symmetric_part(change);
    change.bottomRows(1).setZero();
    return change;
  }

  void keep(const Choices& choices) {
    sweep_.time.push_back(sweep_.reached);
    sweep_.gains.push_back({choices[0].gain, choices[1].gain});
  }

  void arrive(const Choices& choices) {
    keep(choices);
    here_ = choices;
    for (std::size_t which = 0; which < here_.size(); ++which) {
      scale_.at(which) = balancing_scale(here_.at(which).closed);
      schur_.at(which) = real_schur(similar(here_.at(which).closed, scale_.at(which)));
      most_curvature_.at(which) = std::max(most_curvature_.at(which), least_curvature(which));
      largest_gain_ = std::max(largest_gain_, largest(here_.at(which).gain));
    }
    if (is_game_) own_schur_ = real_schur(similar(here_[kOfMean].own_closed, scale_[kOfMean]));
  }

  [[nodiscard]] double least_curvature(std::size_t which) const {
    const Matrix& curvature = here_.at(which).curvature;
    return curvature.size() > 0 ? 1 / inverse(curvature).norm() : 0;
  }

  /// The change in the values over `count` linearly implicit Euler steps of length h, back to `time`. Each
  /// adds the X with (1/h + discount) X - Ac'X - X Ac = rate(V), where Ac is the last accepted closed loop.
  std::optional<ValuePair> euler_steps(double time, int count) {
    const double step = (sweep_.reached - time) / count;
    ValuePair change{0 * sweep_.values[0], 0 * sweep_.values[1]};
    for (int left = count - 1; left >= 0; --left) {
      // Using the coefficients at the step's end lets a stiff value track its moving equilibrium.
      const std::optional<Choices> choices =
          choose(time + left * step, {sweep_.values[0] + change[0], sweep_.values[1] + change[1]});
      if (!choices) return std::nullopt;
      for (std::size_t which = 0; which < change.size(); ++which) {
        const Matrix scales = outer_products(scale_.at(which), scale_.at(which));
        const Matrix scaled =
            solve_sylvester(is_game_ && which == kOfMean ? own_schur_ : schur_.at(which), schur_.at(which),
                            (1 / step + discount_) / 2, -scales.cwiseProduct(choices->at(which).rate));
        change.at(which) += tidied(which, scaled.cwiseQuotient(scales));
      }
    }
    return change[0].allFinite() && change[1].allFinite() ? std::optional(change) : std::nullopt;
  }

  /// The estimated error of interpolating K, Ks and k linearly over a step to `time`, over what is allowed.
  [[nodiscard]] double bend(double time, const Choices& there) const {
    if (!densely_ || sweep_.time.size() < 2) return 0;
    const double step = sweep_.reached - time;
    const double last_step = sweep_.time[sweep_.time.size() - 2] - sweep_.reached;
    const auto parts = [](const Matrix& own, const Matrix& total) {
      const Index n = own.cols() - 1;
      return std::array<Matrix, 3>{own.leftCols(n), total.leftCols(n) - own.leftCols(n), total.rightCols(1)};
    };
    const ValuePair& later = sweep_.gains[sweep_.gains.size() - 2];
    const auto before = parts(later[0], later[1]);
    const auto now = parts(here_[0].gain, here_[1].gain);
    const auto next = parts(there[0].gain, there[1].gain);
    double worst = 0;
    for (std::size_t i = 0; i < now.size(); ++i) {
      const double turn = largest((next.at(i) - now.at(i)) / step - (now.at(i) - before.at(i)) / last_step);
      const double size = largest(next.at(i)) + 0.01 * largest_gain_ + 1e-6;
      worst = std::max(worst, turn * step * step / (4 * (step + last_step)) / (kStraightness * size));
    }
    return worst;
  }

  /// Takes the step to `time` if it is accurate, and returns the factor for the next step's length. T(j, 1)
  /// is the result of j Euler steps, and Richardson extrapolation raises its order:
  ///     T(j, k + 1) = T(j, k) + (T(j, k) - T(j - 1, k)) (j - k) / k.
  /// The last such correction estimates the error, and j grows from 3 to kHighestOrder until that is small.
  double try_step(double time) {
    std::vector<ValuePair> table;
    for (int order = 1; order <= kHighestOrder; ++order) {
      std::optional<ValuePair> entry = euler_steps(time, order);
      if (!entry) return 0.25;
      ValuePair correction;
      for (int column = 1; column < order; ++column) {
        const ValuePair above = std::exchange(table[column - 1], *entry);
        for (std::size_t which = 0; which < above.size(); ++which) {
          correction.at(which) =
              (entry->at(which) - above.at(which)) * ((order - column) / static_cast<double>(column));
          entry->at(which) += correction.at(which);
        }
      }
      table.push_back(*entry);
      if (order < 3) continue;
      const ValuePair values{sweep_.values[0] + entry->at(0), sweep_.values[1] + entry->at(1)};
      const double error = scaled_error(correction, values);
      const double factor =
          order < kHighestOrder ? 2 : std::clamp(0.85 * std::pow(error, -1.0 / order), 0.2, 2.0);
      if (error <= 1) return accept(time, values, error, factor);
      if (order == kHighestOrder) return factor;
    }
    return 0.25;
  }

  double accept(double time, const ValuePair& values, double error, double factor) {
    const std::optional<Choices> there = choose(time, values);
    if (!there) return 0.25;
    const double bent = bend(time, *there);
    if (bent <= 1) {
      sweep_.values = values;
      sweep_.reached = time;
      sweep_.error = std::max(sweep_.error, error * kStepTolerance);
      arrive(*there);
    }
    return std::clamp(0.85 / std::sqrt(bent), 0.3, std::max(0.3, factor));
  }

  /// Says why the steps have shrunk to nothing: either H_vv has become singular, or a value is blowing up.
  BackwardSweep singularity() {
    for (std::size_t which = 0; which < here_.size(); ++which) {
      sweep_.failed_equation = which;
      if (least_curvature(which) < 1e-3 * most_curvature_.at(which))
        return failure(RiccatiOutcome::not_convex);
    }
    sweep_.failed_equation =
        schur_[kOfMean].radius > 10 * schur_[kOfDeviation].radius ? kOfMean : kOfDeviation;
    return failure(RiccatiOutcome::blows_up);
  }

  BackwardSweep failure(RiccatiOutcome outcome) {
    const bool is_of_game =
        is_game_ && sweep_.failed_equation == kOfMean && outcome != RiccatiOutcome::too_stiff;
    sweep_.outcome = is_of_game ? RiccatiOutcome::no_equilibrium : outcome;
    return sweep_;
  }

  const PairAt& pair_at_;
  double horizon_;
  bool densely_;
  double discount_;
  bool is_game_;
  BackwardSweep sweep_;
  Choices here_;
  std::array<Vector, 2> scale_;  // the diagonal scaling that balances each closed loop
  std::array<RealSchur, 2> schur_;
  RealSchur own_schur_;
  std::array<double, 2> most_curvature_{};
  double largest_gain_ = 0;
};

}  // namespace

BackwardSweep sweep_back(const PairAt& pair_at, double horizon, bool densely) {
  Sweeper sweeper(pair_at, horizon, densely);
  return pair_at(horizon).dynamics.discrete ? sweeper.step_back() : sweeper.integrate_back();
}

}  // namespace mflq
