#include "algorithms/riccati/backward_sweep.h"

#include <algorithm>
#include <cmath>

#include "algorithms/riccati/backward_step.h"
#include "algorithms/riccati/error_scales.h"

namespace mflq {
namespace {

constexpr double kStraightness = 4e-4;  // the relative error allowed in interpolating the gains linearly
// Gains that start from zero are never straight relative to their own size, so no step need be shorter than
// this share of the equations' time scale. It is also the first step.
constexpr double kShortStep = 1e-3;
constexpr double kEvenGrowth = 1.2;       // gains_at fits a polynomial, which needs nearly even steps
constexpr double kSettledGains = 1e-9;    // unless the gains change by less than this
constexpr double kVanishingStep = 1e-12;  // a step below this share of the time covered means a singularity
constexpr double kLargestValue = 1e150;   // its square is still a number
constexpr double kTraceOfPeak =
    1e-20;                          // the share of a value's largest size that counts towards its last scale
constexpr double kAmpleWork = 5e4;  // a sweep that takes more has its tolerance loosened
constexpr double kMostLoosening = 300;
constexpr int kStepsPerRoundingCheck = 16;
constexpr double kCheckRoundings = 4;   // how far the values are disturbed for that check
constexpr double kRoughRoundings = 64;  // and in a rough sweep, at every step
constexpr double kMostRounding = 1e-5;  // in one step of a careful sweep; beyond it the precision has run out

template <class Real>
class Sweep {
 public:
  Sweep(const HorizonProblem& problem, const SweepPlan& plan)
      : plan_(plan),
        horizon_(problem.objective.horizon.value_or(0)),
        discrete_(problem.dynamics.discrete),
        equations_(problem, plan.is_rough ? kRoughRoundings : 0),
        stepper_(equations_, horizon_, plan.tolerance, plan.may_leap) {}

  BackwardSweep run() {
    const double first = discrete_ ? 1 : 0;
    const auto& [of_deviation, of_mean] = equations_.pair_at(first).equations;
    std::optional<NodeOf<Real>> start = equations_.node_at(first, {of_deviation.terminal, of_mean.terminal});
    if (!start) return failure(RiccatiOutcome::not_convex, equations_.failed_equation(), first);
    std::optional<RiccatiOutcome> end = arrive(std::move(*start));
    step_ = discrete_ ? 1 : kShortStep / speed();
    while (!end && to_go() < horizon_) end = advance();
    if (end)
      return failure(*end, suspect_, to_go() + (discrete_ && *end == RiccatiOutcome::not_convex ? 1 : 0));
    result_.values = rounded(discrete_ ? equations_.values_before(stepper_.here()) : stepper_.here().values);
    // A value that is zero but for rounding has no relative error, so a trace of its earlier size counts too.
    result_.value_scales = stepper_.scales_of(result_.values);
    for (std::size_t which = 0; which < equations_.count(); ++which)
      result_.value_scales.at(which) += kTraceOfPeak * peak_scales_.at(which);
    result_.work = equations_.work();
    return std::move(result_);
  }

 private:
  using Attempt = BackwardStepper<Real>::Attempt;

  [[nodiscard]] double to_go() const { return stepper_.here().to_go; }
  [[nodiscard]] double speed() const {
    return std::max(stepper_.expansions()[0].speed, stepper_.expansions()[1].speed);
  }

  /// Tries one step and sets the length of the next. Returns an outcome if the sweep cannot go on.
  std::optional<RiccatiOutcome> advance() {
    if (equations_.work() > plan_.most_work) return RiccatiOutcome::too_stiff;
    if (!discrete_ && step_ <= kVanishingStep * to_go()) return singularity();
    // Where a stiff loop keeps changing, tight steps are very short. A rougher answer is better than none.
    if (!discrete_)
      stepper_.set_tolerance(plan_.tolerance *
                             std::clamp(std::pow(equations_.work() / kAmpleWork, 4), 1.0, kMostLoosening));
    const double next = next_time();
    const double length = next - to_go();
    Attempt attempt = stepper_.attempt(next);
    if (!attempt.node) {
      suspect_ = equations_.failed_equation();
      if (discrete_ && length == 1) return RiccatiOutcome::not_convex;
      step_ = length * attempt.growth;
      unchanged_steps_ = unchecked_steps_ = 0;
      return std::nullopt;
    }
    result_.has_leapt = result_.has_leapt || (!discrete_ && attempt.order == 0);
    if (unchecked_steps_-- == 0) {
      unchecked_steps_ = kStepsPerRoundingCheck;
      const double rounding =
          stepper_.measure_rounding(attempt, plan_.is_rough ? kRoughRoundings : kCheckRoundings);
      if (rounding > (plan_.is_rough ? kRefusedError : kMostRounding)) return RiccatiOutcome::inaccurate;
    }
    const bool is_kept = discrete_ ? set_discrete_step(*attempt.node, length)
                                   : set_continuous_step(*attempt.node, attempt.growth, length);
    return is_kept ? arrive(std::move(*attempt.node)) : std::nullopt;
  }

  double next_time() {
    while (next_stop_ < plan_.stops.size() && plan_.stops[next_stop_] <= to_go()) ++next_stop_;
    const double stop = next_stop_ < plan_.stops.size() ? plan_.stops[next_stop_] : horizon_;
    const double left = stop - to_go();
    if (discrete_) return to_go() + std::ldexp(1, std::ilogb(std::clamp(step_, 1.0, left)));
    if (step_ >= left) return stop;
    // Two equal steps are better than a full one and a tiny remainder.
    const double next = to_go() + std::min(step_, left / 2);
    // The schedule stores horizon - next, so a time is preferred for which that is exact.
    const double exact = horizon_ - (horizon_ - next);
    return std::abs(exact - next) < 0.1 * (next - to_go()) ? exact : next;
  }

  /// Steps are skipped only once the gains have stayed the same for twice as many steps as there are states.
  /// A change can hide for that long in a chain of delays, but no longer.
  bool set_discrete_step(const NodeOf<Real>& node, double length) {
    unchanged_steps_ =
        equations_.is_constant_from(to_go()) && stepper_.is_unchanged(node) ? unchanged_steps_ + 1 : 0;
    const bool has_settled = unchanged_steps_ > 2 * node.values.at(equations_.count() - 1).rows();
    step_ = has_settled ? std::max(step_, 2 * length) : 1;
    return true;
  }

  /// Returns whether the step was short enough to interpolate the gains linearly.
  bool set_continuous_step(const NodeOf<Real>& node, double growth, double length) {
    if (plan_.is_rough || !equations_.wants_gains()) {
      step_ = std::max(length * growth, growth > 1 ? step_ : 0);
      return true;
    }
    const std::size_t last = result_.gains.size() - 1;
    const Matrix gains = equations_.gains_of(node);
    const Matrix scales = stepper_.scales_of(gains).cwiseMax(stepper_.scales().gains);
    const bool has_settled = relative_difference(gains, result_.gains[last], scales) < kSettledGains;
    double bend = 0;
    if (last > 0) {
      const double before = result_.to_go[last] - result_.to_go[last - 1];
      const Matrix straight_on =
          result_.gains[last] + length / before * (result_.gains[last] - result_.gains[last - 1]);
      bend =
          relative_difference(gains, straight_on, scales) * length / (4 * (length + before)) / kStraightness;
    }
    const double shortest = kShortStep / speed();
    const double straight = std::max(shortest, length * std::max(0.3, 0.9 / std::sqrt(bend)));
    step_ = std::min(straight, length * (has_settled ? growth : std::min(growth, kEvenGrowth)));
    return bend <= 1 || length <= kEvenGrowth * shortest;
  }

  std::optional<RiccatiOutcome> arrive(NodeOf<Real> node) {
    for (suspect_ = 0; suspect_ < equations_.count(); ++suspect_) {
      if (!(converted<double>(node.values.at(suspect_)).norm() < kLargestValue))
        return RiccatiOutcome::overflows;
      const double inverse_curvature = converted<double>(node.choices.at(suspect_).inverse_curvature).norm();
      least_inverse_curvature_.at(suspect_) =
          std::min(least_inverse_curvature_.at(suspect_), inverse_curvature);
    }
    suspect_ = kOfDeviation;
    std::optional<NodeOf<Real>> kept =
        plan_.is_rough ? stepper_.disturbed(node, kRoughRoundings) : std::move(node);
    if (!kept) return RiccatiOutcome::inaccurate;
    stepper_.move_to(std::move(*kept));
    for (std::size_t which = 0; which < equations_.count(); ++which) {
      const Matrix& scales = stepper_.scales().values.at(which);
      peak_scales_.at(which) =
          peak_scales_.at(which).size() > 0 ? peak_scales_.at(which).cwiseMax(scales) : scales;
    }
    if (!equations_.wants_gains()) return std::nullopt;
    result_.to_go.push_back(to_go());
    result_.gains.push_back(equations_.gains_of(stepper_.here()));
    result_.gain_scales.push_back(stepper_.scales().gains);
    return std::nullopt;
  }

  /// Says why the steps have shrunk to nothing: either H_vv has become singular, or a value is blowing up.
  RiccatiOutcome singularity() {
    for (suspect_ = 0; suspect_ < equations_.count(); ++suspect_) {
      if (converted<double>(stepper_.here().choices.at(suspect_).inverse_curvature).norm() >
          1e3 * least_inverse_curvature_.at(suspect_))
        return RiccatiOutcome::not_convex;
    }
    suspect_ = speed() > 10 * stepper_.expansions()[kOfDeviation].speed ? kOfMean : kOfDeviation;
    // At a pole the solution moves as fast as the steps are short. If it does not, rounding has stopped them.
    return step_ * speed() > kShortStep * kShortStep ? RiccatiOutcome::blows_up : RiccatiOutcome::inaccurate;
  }

  BackwardSweep failure(RiccatiOutcome outcome, std::size_t which, double at) {
    BackwardSweep failed;
    const bool is_singular = outcome == RiccatiOutcome::not_convex || outcome == RiccatiOutcome::blows_up;
    failed.outcome = is_singular && equations_.pair_at(at).equations.at(which).is_game
                         ? RiccatiOutcome::has_pole
                         : outcome;
    failed.failed_equation = which;
    failed.reached = horizon_ - at;
    failed.has_leapt = result_.has_leapt;
    failed.work = equations_.work();
    return failed;
  }

  const SweepPlan& plan_;
  double horizon_;
  bool discrete_;
  BackwardEquations<Real> equations_;
  BackwardStepper<Real> stepper_;
  BackwardSweep result_;
  ValuePair peak_scales_;
  double step_ = 0;
  std::size_t next_stop_ = 0;
  Index unchanged_steps_ = 0;
  int unchecked_steps_ = 0;  // to go until rounding is measured again
  std::size_t suspect_ = 0;  // the equation that a failure is due to
  std::array<double, 2> least_inverse_curvature_{kLargestValue, kLargestValue};
};

}  // namespace

template <class Real>
BackwardSweep sweep_back(const HorizonProblem& problem, const SweepPlan& plan) {
  return Sweep<Real>(problem, plan).run();
}

template BackwardSweep sweep_back<double>(const HorizonProblem&, const SweepPlan&);
template BackwardSweep sweep_back<Wide>(const HorizonProblem&, const SweepPlan&);

}  // namespace mflq
