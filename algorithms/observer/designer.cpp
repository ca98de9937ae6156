#include "algorithms/observer/designer.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "algorithms/observer/controller.h"
#include "algorithms/observer/design_verdict.h"
#include "algorithms/observer/margins.h"
#include "algorithms/observer/responses.h"
#include "algorithms/observer/rivals.h"
#include "algorithms/observer/set_point.h"
#include "algorithms/recording/signal_profile.h"
#include "algorithms/verdict/remarks.h"
#include "engine/support/linear_algebra.h"
#include "engine/support/threads.h"

namespace mflq {
namespace {

constexpr std::int64_t kFirstDraws = 60;

/// A fit with one ridge, its controller, and what that would cost on the models that the data allow.
struct DesignAttempt {
  double ridge = 0;
  MemoryChoice choice;
  std::vector<MemoryFit> fits;  ///< for each set of signals
  Loops loops;
  Regret regret;
  double cost_deviation = 0;

  [[nodiscard]] PredictorPair chosen() const { return {fits.front().chosen, fits.back().chosen}; }
};

class Designer {
 public:
  Designer(const SurveyedRecording& source, const DesignTask& task)
      : source_(source),
        task_(task),
        sets_(signals_of(source, task.disturbances, task.learning.offset, task.monitor)),
        signals_(sets_.average ? std::vector{&sets_.own, &*sets_.average} : std::vector{&sets_.own}),
        problem_(loop_problem(task, source, sets_)),
        search_(signals_, task.learning.start_at_rest, task.monitor) {}

  [[nodiscard]] Design design() const {
    const DesignAttempt best = steadiest_attempt();
    const MemoryFit& own = best.fits.front();
    Design design;
    design.memory = own.chosen.memory;
    design.regret = best.regret;
    add_cost(design, best);
    design.prediction =
        predict_last_third(sets_.own, search_.runs(0), own.early, best.choice.screens.front(), task_.monitor);
    design.frequency_response = frequency_response_of(own, sets_.own, search_.runs(0));
    DesignEvidence evidence{part_regrets(best), best.ridge, true, input_roughness()};
    const SetPoint held = set_point_of(best);
    add_controller(design, evidence, best, held);
    test_assumptions(evidence, best, held.point);
    design.regret.bound =
        std::max({design.regret.bound, evidence.small_movements_regret, evidence.average_regret});
    const Warnings doubts = judge_design(design, evidence, source_, task_, problem_.layout);
    design.clean = doubts.empty();
    warn(design, doubts);
    warn(design, best.loops.warnings);
    add_notes(design, best);
    return design;
  }

 private:
  /// Throws NoAnswer if the fitted model has no controller.
  [[nodiscard]] DesignAttempt attempt(double ridge) const {
    DesignAttempt tried{ridge, search_.choose(ridge), {}, {}, {}};
    for (std::size_t set = 0; set < signals_.size(); ++set) {
      tried.fits.push_back(
          fit_memory(*signals_[set], search_.runs(set), tried.choice, set, ridge, task_.monitor));
    }
    // A population's two equations are solved on one state, so the two models need the same memory.
    const LaguerreMemory memory =
        std::max(tried.fits.front().chosen.memory, tried.fits.back().chosen.memory,
                 [](LaguerreMemory a, LaguerreMemory b) { return a.sections < b.sections; });
    for (MemoryFit& fit : tried.fits) fit.chosen = lengthened(fit.chosen, memory);
    tried.loops = design_loops(tried.chosen(), problem_);
    // The error of a memory that is cut short falls only slowly with its length. The draws then see about
    // half of it, and a regret goes with its square.
    const double widening = tried.choice.is_cut_short ? 4 : 1;
    std::vector<double> regrets;
    std::vector<double> costs;
    const auto try_draws_up_to = [&](std::int64_t end) {
      const std::int64_t first = std::ssize(regrets);
      regrets.resize(end);
      costs.resize(end);
      in_parallel(end - first, [&](std::int64_t task) {
        task_.monitor.throw_if_interrupted();
        const std::int64_t draw = first + task;
        const Consequence found =
            try_loops(tried.loops, {tried.fits.front().draws[draw], tried.fits.back().draws[draw]}, problem_);
        regrets[draw] = widening * found.regret;
        costs[draw] = found.cost;
      });
    };
    // Each draw takes a Riccati equation, and the first few mostly settle the verdict.
    try_draws_up_to(kFirstDraws);
    if (std::ranges::max(regrets) > kMostRegret / 2 && quantile(regrets, 0.75) < kMostRegret)
      try_draws_up_to(std::ssize(tried.fits.front().draws));
    tried.regret = {quantile(regrets, 0.5), quantile(regrets, 0.95)};
    tried.cost_deviation = robust_deviation(costs);
    return tried;
  }

  /// With almost no noise and a probe of narrow band, the fit is wild where it was never probed. A ridge is
  /// used only if the plain fit's controller is probably bad, and the ridge gives a steady one.
  [[nodiscard]] DesignAttempt steadiest_attempt() const {
    std::optional<DesignAttempt> first;
    std::string failure;
    for (const double ridge : {0.0, 0.003, 0.02}) {
      try {
        DesignAttempt tried = attempt(ridge);
        if ((ridge == 0 ? tried.regret.median : tried.regret.bound) < kMostRegret) return tried;
        if (!first) first = std::move(tried);
      } catch (const NoStabilizingSolution& error) {
        failure = error.what();
      }
    }
    if (first) return *first;
    throw InsufficientData(
        "The model that fits these data has no stabilizing controller. Check that the inputs act on the "
        "outputs, and record with a stronger probe. The solver's reason: " +
        failure);
  }

  [[nodiscard]] std::vector<double> part_regrets(const DesignAttempt& best) const {
    std::vector<double> regrets;
    regrets.reserve(best.fits.front().parts.size());
    for (std::size_t part = 0; part < best.fits.front().parts.size(); ++part)
      regrets.push_back(
          try_loops(best.loops, {best.fits.front().parts[part], best.fits.back().parts[part]}, problem_)
              .regret);
    return regrets;
  }

  /// A long memory fits the slowest noise too closely, and then promises too low a cost. A short one misses
  /// some of it. The estimate lies between the two.
  void add_cost(Design& design, const DesignAttempt& best) const {
    const double chosen = try_loops(best.loops, best.chosen(), problem_).cost;
    const double plain =
        try_loops(best.loops, {best.fits.front().plain, best.fits.back().plain}, problem_).cost;
    const double shift = std::isfinite(chosen + plain) ? (plain - chosen) / 2 : 0;
    design.cost = chosen + shift;
    design.cost_error =
        std::hypot(best.cost_deviation, std::hypot(design.cost * best.fits.front().noise_error, shift));
  }

  [[nodiscard]] double input_roughness() const {
    const Index m = problem_.layout.controls;
    return search_.runs(0)
        .change_variance.tail(m)
        .cwiseSqrt()
        .cwiseQuotient(sets_.own.survey.deviation.tail(m))
        .maxCoeff();
  }

  void test_assumptions(DesignEvidence& evidence, const DesignAttempt& best, const Vector& point) const {
    const Monitor& monitor = task_.monitor;
    const auto [own, average] = best.chosen();
    const RowScreen& screen = best.choice.screens.front();
    evidence.strains_episodes = best.choice.is_cut_short;
    evidence.sensor_limit = find_sensor_limit(source_, monitor);
    evidence.early_response = find_early_response(sets_.own, own, screen, monitor);
    for (std::size_t set = 0; set < signals_.size() && search_.has_echoes(); ++set) {
      for (const Echo& echo : find_echoes(*signals_[set], search_.runs(set), best.fits[set].chosen,
                                          best.choice.screens[set], monitor))
        evidence.echoes.push_back(echo);
    }
    // Deviations from an average are centred on zero, wherever the set point is.
    const Vector centre = sets_.average ? Vector(Vector::Zero(point.size())) : point;
    if (const std::optional<Predictor> rival =
            rival_for_small_movements(sets_.own, own, centre, screen, monitor))
      evidence.small_movements_regret =
          try_loops(best.loops, {*rival, sets_.average ? average : *rival}, problem_).regret;
    if (sets_.average) return;
    if (const std::optional<Predictor> rival = rival_for_average(sets_.own, own, screen, monitor))
      evidence.average_regret =
          try_loops(best.loops, {best.loops.average ? own : *rival, *rival}, problem_).regret;
  }

  /// In scaled units; empty unless the user has given a set point.
  [[nodiscard]] Vector wanted_outputs() const {
    const Vector& setpoint = task_.learning.setpoint;
    const SignalLayout& layout = problem_.layout;
    return (setpoint - layout.centre.head(setpoint.size())).cwiseQuotient(layout.scale.head(setpoint.size()));
  }

  [[nodiscard]] SetPoint set_point_of(const DesignAttempt& best) const {
    return choose_set_point(best.fits.back(), *signals_.back(), wanted_outputs(), problem_.cost.Q);
  }

  void add_controller(Design& design, DesignEvidence& evidence, const DesignAttempt& best,
                      const SetPoint& held) const {
    const SignalLayout& layout = problem_.layout;
    const Index p = layout.outputs;
    const PredictorPair models = best.chosen();
    const double dt = static_cast<double>(problem_.period) * source_.survey.step;
    const Vector& setpoint = task_.learning.setpoint;
    const Vector wanted = wanted_outputs();

    const Feedback& own = best.loops.own.feedback;
    design.margins = margins_of(sampled_plant(models.own, layout, problem_.period), own);
    std::optional<Feedback> average;
    if (best.loops.average) {
      average = best.loops.average->feedback;
      design.margins = worse_of(design.margins,
                                margins_of(sampled_plant(models.average, layout, problem_.period), *average));
    }
    design.margins.delay *= dt;
    Controller& controller = design.controller = controller_of(own, average, sets_, held.point, dt);
    evidence.is_stable_alone = !average || spectral_radius(controller.A) < 1;
    const Vector raised = equilibrium_with_outputs(models.average, layout, held.point.head(p).array() + 1,
                                                   problem_.cost.Q, held.point);
    design.step_response =
        step_response_of(models.average, average.value_or(own), problem_, held.point, raised, dt);

    const Vector error = held.error.cwiseProduct(layout.scale);
    design.u0_error = error.tail(layout.controls);
    design.v0_error.resize(controller.v0.size());
    for (Index i = 0; i < controller.v0.size(); ++i) {
      const Index signal = i % layout.measured();
      controller.signals.push_back((i == signal ? "" : "average ") + task_.names[layout.logged[signal]]);
      // A set point that is reached is exact.
      const bool is_exact = signal < wanted.size() && std::abs(held.point(signal) - wanted(signal)) < 1e-6;
      if (is_exact) controller.v0(i) = setpoint(signal);
      design.v0_error(i) = is_exact || signal >= p ? 0 : error(signal);
    }
    for (Index i = layout.measured(); i < layout.count(); ++i)
      controller.controls.push_back(task_.names[layout.logged[i]]);
  }

  void add_notes(Design& design, const DesignAttempt& best) const {
    if (const std::int64_t filled = search_.runs(0).filled; filled > 0)
      design.notes.push_back(
          fmt::format("{} missing values were filled in by straight lines, and the steps that they would "
                      "spoil were left out.",
                      filled));
    if (const std::int64_t warm_up = best.choice.screens.front().warm_up; warm_up > 0)
      design.notes.push_back(
          fmt::format("The plant is not at rest where an episode starts, so the first {} samples of each "
                      "only fill the memory.",
                      warm_up));
    if (problem_.has_average && !sets_.average)
      design.notes.push_back(fmt::format(
          "The episodes are taken as independent agents. The cost and the regret are for a population of {}.",
          task_.agents));
  }

  const SurveyedRecording& source_;
  const DesignTask& task_;
  const SignalSets sets_;
  std::vector<const Signals*> signals_;
  LoopProblem problem_;
  MemorySearch search_;
};

}  // namespace

Design design_controller(const SurveyedRecording& source, const DesignTask& task) {
  require_designable(source, task);
  // The controller will see a stale signal as it is logged, so only spikes are set aside. A disturbance has
  // none: a burst of sunshine is real.
  std::vector<Index> spared = task.disturbances;
  for (Index& input : spared) input += source.recording.states;
  const CleanRecording clean = set_spikes_aside(source, spared, task.monitor);
  Design design = Designer(clean, task).design();
  warn(design, cleaning_warnings(clean));
  return design;
}

}  // namespace mflq
