#include "algorithms/observer/designer.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "algorithms/observer/controller.h"
#include "algorithms/observer/design_verdict.h"
#include "algorithms/observer/margins.h"
#include "algorithms/observer/responses.h"
#include "algorithms/observer/set_point.h"
#include "algorithms/verdict/remarks.h"
#include "engine/support/lists.h"

namespace mflq {
namespace {

/// A long memory fits the slowest noise too closely, and then promises too low a cost. A short one misses
/// some of it. The estimate lies between the two.
void add_cost(Design& design, const DesignData& data, const DesignAttempt& best) {
  const double chosen = try_loops(best.loops, best.chosen(), data.problem).cost;
  const double plain =
      try_loops(best.loops, {best.fits.front().plain, best.fits.back().plain}, data.problem).cost;
  const double shift = std::isfinite(chosen + plain) ? (plain - chosen) / 2 : 0;
  design.cost = chosen + shift;
  design.cost_error =
      std::hypot(best.cost_deviation, std::hypot(design.cost * best.fits.front().noise_error, shift));
}

/// In scaled units; empty unless the user has given a set point.
Vector wanted_outputs(const DesignData& data) {
  const Vector& setpoint = data.task.learning.setpoint;
  const SignalLayout& layout = data.problem.layout;
  return (setpoint - layout.centre.head(setpoint.size())).cwiseQuotient(layout.scale.head(setpoint.size()));
}

void add_controller(Design& design, const DesignData& data, const DesignAttempt& best, const SetPoint& held) {
  const SignalLayout& layout = data.problem.layout;
  const Index p = layout.outputs;
  const PredictorPair models = best.chosen();
  const double dt = static_cast<double>(data.problem.period) * data.source.survey.step;
  const Vector& setpoint = data.task.learning.setpoint;
  const Vector wanted = wanted_outputs(data);

  const Feedback& own = best.loops.own.feedback;
  design.margins = margins_of(sampled_plant(models.own, layout, data.problem.period), own);
  std::optional<Feedback> average;
  if (best.loops.average) {
    average = best.loops.average->feedback;
    design.margins = worse_of(
        design.margins, margins_of(sampled_plant(models.average, layout, data.problem.period), *average));
  }
  design.margins.delay *= dt;
  Controller& controller = design.controller = controller_of(own, average, data.sets, held.point, dt);
  const Vector raised = equilibrium_with_outputs(models.average, layout, held.point.head(p).array() + 1,
                                                 data.problem.cost.Q, held.point);
  design.step_response =
      step_response_of(models.average, average.value_or(own), data.problem, held.point, raised, dt);

  const Vector error = held.error.cwiseProduct(layout.scale);
  design.u0_error = error.tail(layout.controls);
  design.v0_error.resize(controller.v0.size());
  for (Index i = 0; i < controller.v0.size(); ++i) {
    const Index signal = i % layout.measured();
    controller.signals.push_back((i == signal ? "" : "average ") + data.task.names[layout.logged[signal]]);
    // A set point that is reached is exact.
    const bool is_exact = signal < wanted.size() && std::abs(held.point(signal) - wanted(signal)) < 1e-6;
    if (is_exact) controller.v0(i) = setpoint(signal);
    design.v0_error(i) = is_exact || signal >= p ? 0 : error(signal);
  }
  for (Index i = layout.measured(); i < layout.count(); ++i)
    controller.controls.push_back(data.task.names[layout.logged[i]]);
}

void add_notes(Design& design, const DesignData& data, const DesignAttempt& best) {
  if (const std::int64_t filled = data.search.runs(0).filled; filled > 0)
    design.notes.push_back(
        fmt::format("Straight lines filled in {} missing or set aside, and the steps that this would spoil "
                    "were left out.",
                    count_text(filled, "value") + (filled == 1 ? " that was" : " that were")));
  if (const std::int64_t warm_up = best.choice.screens.front().warm_up; warm_up > 0)
    design.notes.push_back(
        fmt::format("The plant is not at rest where an episode starts, so the first {} samples of each only "
                    "fill the memory.",
                    warm_up));
  if (data.problem.has_average && !data.sets.average)
    design.notes.push_back(fmt::format(
        "The episodes are taken as independent agents. The cost and the regret are for a population of {}.",
        data.task.agents));
}

Design design_from(const DesignData& data) {
  const DesignAttempt best = steadiest_attempt(data);
  const MemoryFit& own = best.fits.front();
  const SetPoint held =
      choose_set_point(best.fits.back(), *data.signals.back(), wanted_outputs(data), data.problem.cost.Q);
  const DesignEvidence evidence = gather_evidence(data, best, held.point);
  Design design;
  design.memory = own.chosen.memory;
  design.regret = {best.regret.median,
                   std::max({best.regret.bound, evidence.small_movements_regret, evidence.average_regret})};
  add_cost(design, data, best);
  if (evidence.small_movements_cost)
    design.cost_error = std::hypot(design.cost_error, *evidence.small_movements_cost - design.cost);
  add_controller(design, data, best, held);
  design.prediction = predict_last_third(data.sets.own, data.search.runs(0), own.early,
                                         best.choice.screens.front(), data.task.monitor);
  design.frequency_response = frequency_response_of(own, data.sets.own, data.search.runs(0));
  const Warnings doubts = judge_design(design, evidence, data);
  design.clean = doubts.empty();
  warn(design, doubts);
  warn(design, best.loops.warnings);
  add_notes(design, data, best);
  return design;
}

}  // namespace

Design design_controller(const SurveyedRecording& source, const DesignTask& task) {
  require_designable(source, task);
  // The controller will see a stale signal as it is logged, so only spikes are set aside. A disturbance has
  // none: a burst of sunshine is real.
  std::vector<Index> spared = task.disturbances;
  for (Index& input : spared) input += source.recording.states;
  const CleanRecording clean = set_spikes_aside(source, spared, task.monitor);
  Design design = design_from(DesignData(clean, task));
  warn(design, cleaning_warnings(clean));
  return design;
}

}  // namespace mflq
