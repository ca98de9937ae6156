#include "algorithms/observer/design_evidence.h"

#include "algorithms/observer/rivals.h"
#include "algorithms/observer/set_point.h"

namespace mflq {
namespace {

double input_roughness(const DesignData& data) {
  const Index m = data.problem.layout.controls;
  const Vector changes = data.search.runs(0).change_variance.tail(m).cwiseSqrt();
  return changes.cwiseQuotient(data.sets.own.survey.deviation.tail(m)).maxCoeff();
}

void try_other_models(DesignEvidence& evidence, const DesignData& data, const DesignAttempt& best,
                      const Vector& point) {
  const auto regret_on = [&](const PredictorPair& models) {
    return try_loops(best.loops, models, data.problem).regret;
  };
  for (std::size_t part = 0; part < best.fits.front().parts.size(); ++part)
    evidence.part_regrets.push_back(regret_on({best.fits.front().parts[part], best.fits.back().parts[part]}));
  const Feedback& holding = (best.loops.average ? *best.loops.average : best.loops.own).feedback;
  for (const Predictor& part : best.fits.back().parts)
    evidence.part_errors.push_back(steady_error(part, data.problem.layout, holding, point));

  const auto [own, average] = best.chosen();
  const RowScreen& screen = best.choice.screens.front();
  const bool interacts = data.sets.average.has_value();
  // Deviations from an average are centred on zero, wherever the set point is.
  const Vector centre = interacts ? Vector(Vector::Zero(point.size())) : point;
  if (const std::optional<SmallMovements> rival =
          rival_for_small_movements(data.sets.own, own, centre, screen, data.task.monitor)) {
    const Consequence found =
        try_loops(best.loops, {rival->model, interacts ? average : rival->model}, data.problem);
    evidence.small_movements_regret = found.regret;
    evidence.small_movements_cost = found.cost;
    evidence.flattening_output = rival->flattening_output;
  }
  if (interacts) return;
  if (const std::optional<Predictor> rival = rival_for_average(data.sets.own, own, screen, data.task.monitor))
    evidence.average_regret = regret_on({best.loops.average ? own : *rival, *rival});
}

}  // namespace

DesignEvidence gather_evidence(const DesignData& data, const DesignAttempt& best, const Vector& point) {
  const Monitor& monitor = data.task.monitor;
  DesignEvidence evidence;
  evidence.ridge = best.ridge;
  evidence.rounding_share = best.fits.front().rounding_share;
  evidence.is_cut_short = best.choice.is_cut_short;
  evidence.input_roughness = input_roughness(data);
  evidence.sensor_limit = find_sensor_limit(data.source, monitor);
  evidence.early_response =
      find_early_response(data.sets.own, best.chosen().own, best.choice.screens.front(), monitor);
  // A ridge leaves echoes and curves of its own in the fit's errors.
  if (best.ridge > 0) return evidence;
  for (std::size_t set = 0; set < data.signals.size() && data.search.has_echoes(); ++set) {
    for (const Echo& echo : find_echoes(*data.signals[set], data.search.runs(set), best.fits[set].chosen,
                                        best.choice.screens[set], monitor))
      evidence.echoes.push_back(echo);
  }
  try_other_models(evidence, data, best, point);
  return evidence;
}

}  // namespace mflq
