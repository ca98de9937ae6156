#include "algorithms/observer/design_verdict.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "algorithms/recording/dependent_columns.h"
#include "engine/support/linear_algebra.h"
#include "engine/support/lists.h"

namespace mflq {
namespace {

// A third of the log has twice the error variance about the whole fit that a draw has. So on a sound log
// whose bound is near its limit, this is still a rare regret for a part.
constexpr double kMostPartRegret = 0.4;
// In standard deviations of the logged output, so that a loop which rests further off is outside nearly all
// of the log. On 1,240 simulated logs of plants that do not change, no supported controller came to 0.4.
constexpr double kMostSteadyError = 3;
constexpr std::array kParts{"the first third of the log", "the middle third of the log",
                            "the last third of the log", "the samples in which the first output is low",
                            "the samples in which the first output is high"};
// On simulated plants, the true regret is about as large as this share.
constexpr double kMostRoundingShare = 0.25;
// An echo that explains less of the prediction error's variance is harmless.
constexpr double kLeastEcho = 0.01;

std::string regret_text(double regret) {
  return std::isinf(regret) ? "is unstable"
                            : fmt::format("costs {:.0f}% more than the best one", 100 * regret);
}

std::string band_text(const Design& design) {
  std::vector<std::string> parts;
  const Matrix& band = design.frequency_response.probed_band;
  for (Index j = 0; j < band.rows(); ++j) {
    const std::string& name = design.controller.controls[j];
    parts.push_back(
        std::isnan(band(j, 0))
            ? fmt::format("{} has almost no probe", name)
            : fmt::format("{} is probed from {:.3g} to {:.3g} radians per unit of time, out of {:.3g}", name,
                          band(j, 0), band(j, 1), design.frequency_response.frequency.maxCoeff()));
  }
  return join(parts);
}

/// The ways in which the log breaks the fit's assumptions. More data would mend none of them.
void judge_assumptions(const Design& design, const DesignEvidence& evidence, const DesignTask& task,
                       const SignalLayout& layout, Warnings& doubts) {
  const auto name = [&](Index signal) { return task.names[layout.logged[signal]]; };
  if (evidence.rounding_share > kMostRoundingShare) {
    doubts.push_back({"too_little_noise",
                      "The noise is too small to measure beside the outputs' range, at about a millionth of "
                      "it or less. The controller may work, but it is not tuned to that noise, and the "
                      "regret says nothing. Use a weaker probe, keep the outputs from drifting away, or give "
                      "a simulated plant the noise of the real one."});
    return;
  }
  if (const std::optional<EarlyResponse>& early = evidence.early_response) {
    doubts.push_back(
        {"input_logged_late",
         fmt::format(
             "{} answers a change of {} {}. An input must be logged in the row before the first one that it "
             "moves. Shift its column up by at least {}, and by any delay that the plant really has.",
             name(early->output), name(early->control),
             early->lead == 0 ? "in the same row"
                              : fmt::format("{} before it is logged", count_text(early->lead, "row")),
             count_text(early->lead + 1, "row"))});
    return;
  }
  if (const std::optional<SensorLimit>& limit = evidence.sensor_limit) {
    doubts.push_back({"output_saturates",
                      fmt::format("{} runs into a limit: it stays at {:.6g} in {}. The fit takes that for "
                                  "noise. Record smaller movements, or use a sensor with a wider range.",
                                  name(limit->output), limit->value, count_text(limit->samples, "sample"))});
    return;
  }
  if (!(evidence.average_regret < kMostRegret)) {
    doubts.push_back(
        {"average_differs",
         fmt::format("The episodes seem to be agents that interact, or that share a disturbance: on a model "
                     "of their average, this controller {}. Import the log with --interacting.",
                     regret_text(evidence.average_regret))});
  }
  if (evidence.flattening_output) {
    doubts.push_back({"output_saturates",
                      fmt::format("{} seems to flatten toward an end of its range, and the fit takes that "
                                  "for noise. Record smaller movements, or use a sensor with a wider range.",
                                  name(*evidence.flattening_output))});
  } else if (const bool is_costly = !(evidence.small_movements_regret < kMostRegret);
             is_costly || 2 * evidence.small_movements_cost.value_or(design.cost) < design.cost) {
    doubts.push_back(
        {"small_movements_differ",
         fmt::format(
             "The plant is not linear: on a model of small movements about the set point, this controller "
             "{}. An actuator or a sensor may saturate, or have a limit on its rate or a dead zone. Log the "
             "input that really acted, or record smaller movements.",
             is_costly
                 ? regret_text(evidence.small_movements_regret)
                 : "costs under half of what is predicted, so it is tuned for noise that is not there")});
  }
  for (const Echo& echo : evidence.echoes) {
    if (echo.input < layout.measured() || echo.share < kLeastEcho) continue;
    doubts.push_back(
        {"memory_too_short",
         fmt::format("The model cannot remember far enough back: {} still explains {:.0f}% of its errors in "
                     "{} after {}. {}",
                     name(echo.input), 100 * echo.share, name(echo.output), count_text(echo.lag, "sample"),
                     evidence.is_cut_short
                         ? "Record longer episodes."
                         : "Log more slowly, so that a delay spans fewer samples, or use fewer signals.")});
    break;
  }
}

void judge_fit(const Design& design, const DesignEvidence& evidence, const SurveyedRecording& source,
               const Monitor& monitor, Warnings& doubts) {
  const auto worst = std::ranges::max_element(evidence.part_regrets);
  // Columns that depend on each other are the cause of whatever else is found, so they are named first.
  const auto with_cause = [&](const std::string& finding, const char* usual_remedy) {
    const std::optional<std::string> cause = find_dependent_column(source, monitor);
    return cause ? *cause + " " + finding : finding + " " + usual_remedy;
  };
  if (evidence.ridge > 0) {
    doubts.push_back(
        {"narrow_probe",
         with_cause(fmt::format("The data leave the plant open at some frequencies: {}. The fit was steadied "
                                "by assuming white "
                                "noise of {:g}% on each signal. That hides the uncertainty, so the regret is "
                                "too low, and the "
                                "loop may be unstable.",
                                band_text(design), 100 * evidence.ridge),
                    "Record with a probe that switches faster, or try the controller with care.")});
  } else if (!(design.regret.bound < kMostRegret)) {
    const bool is_rare = design.regret.median < kMostRegret;
    doubts.push_back(
        {"uncertain_controller",
         with_cause(
             fmt::format(
                 "The data do not determine the plant well enough: on {} of the models that they allow, "
                 "this controller {}. In the log, {}.",
                 is_rare ? "one in twenty" : "half",
                 regret_text(is_rare ? design.regret.bound : design.regret.median), band_text(design)),
             evidence.is_cut_short ? "The plant remembers most of an episode, so record longer ones."
                                   : "Record for longer or with a stronger probe, or raise cost.R for a "
                                     "gentler controller.")});
  } else if (!(*worst < kMostPartRegret)) {
    doubts.push_back(
        {"parts_disagree",
         fmt::format("The plant drifts, or is not linear: on a model of {}, this controller {}. Record "
                     "smaller movements about the set point, after the plant has settled; or raise cost.R.",
                     kParts.at(worst - evidence.part_regrets.begin()), regret_text(*worst))});
  }
}

/// Parts of a log can agree on the dynamics, and so on the regret, but not on where the plant rests.
void judge_rest(const Design& design, const DesignEvidence& evidence, const SignalLayout& layout,
                Warnings& doubts) {
  for (std::size_t part = 0; part < evidence.part_errors.size(); ++part) {
    Index output = 0;
    const Vector& errors = evidence.part_errors[part];
    if (errors.cwiseAbs().maxCoeff(&output) < kMostSteadyError) continue;
    const double wanted = design.controller.v0(output);
    doubts.push_back(
        {"parts_disagree",
         fmt::format(
             "The plant changes during the log: on a model of {}, this controller holds {} at {:.4g} and "
             "not at {:.4g}. Use a part of the log in which the plant and its wiring stay the same.",
             kParts.at(part), design.controller.signals[output],
             wanted + errors(output) * layout.scale(output), wanted)});
    return;
  }
}

void judge_set_point(const Design& design, const RecordingSurvey& survey, const DesignTask& task,
                     const SignalLayout& layout, Warnings& doubts) {
  const Vector& wanted = task.learning.setpoint;
  for (Index i = 0; i < wanted.size(); ++i) {
    if (std::abs(design.controller.v0(i) - wanted(i)) <= 0.05 * layout.scale(i)) continue;
    doubts.push_back({"unreachable_setpoint",
                      fmt::format("No constant input holds the outputs at learning.setpoint. The controller "
                                  "holds the nearest point that it can, where {} is {:.6g} and not {:.6g}. "
                                  "Choose outputs that the plant can have together.",
                                  task.names[i], design.controller.v0(i), wanted(i))});
    break;
  }
  for (Index i = 0; i < layout.count(); ++i) {
    const double value =
        i < layout.measured() ? design.controller.v0(i) : design.controller.u0(i - layout.measured());
    const Index logged = layout.logged[i];
    const double margin = std::max(0.5 * (survey.greatest(logged) - survey.least(logged)), layout.scale(i));
    const bool is_constant = survey.greatest(logged) == survey.least(logged);
    if (is_constant || (value >= survey.least(logged) - margin && value <= survey.greatest(logged) + margin))
      continue;
    doubts.push_back({"far_setpoint",
                      fmt::format("The set point is far outside the data: it needs {} = {:.6g}, which the "
                                  "log has only from {:.6g} to {:.6g}. The plant may behave otherwise there. "
                                  "Record near it, or change learning.setpoint.",
                                  task.names[logged], value, survey.least(logged), survey.greatest(logged))});
    break;
  }
}

}  // namespace

Warnings judge_design(const Design& design, const DesignEvidence& evidence, const DesignData& data) {
  const SurveyedRecording& source = data.source;
  const DesignTask& task = data.task;
  const SignalLayout& layout = data.problem.layout;
  Warnings doubts;
  judge_assumptions(design, evidence, task, layout, doubts);
  if (doubts.empty()) judge_fit(design, evidence, source, task.monitor, doubts);
  judge_set_point(design, source.survey, task, layout, doubts);
  if (doubts.empty()) judge_rest(design, evidence, layout, doubts);
  if (data.problem.has_average && !(spectral_radius(design.controller.A) < 1)) {
    doubts.push_back({"unstable_controller",
                      "The controller is unstable by itself. A single plant's feedback would hold it, but in "
                      "a population the agents' copies of it drift apart, or together, in a way that no "
                      "reading corrects. Raise cost.R."});
  }
  // A model of an input that moves on within the sample responds about half a sample sooner than the plant
  // will to a held one. That is harmless if the input is smooth, and the loop can bear four times that delay.
  if (!source.held && (evidence.input_roughness > 0.3 || design.margins.delay < 2 * source.survey.step)) {
    doubts.push_back({"input_not_held",
                      "The logged input changes between samples, while the controller will hold its input, "
                      "and the log is too coarse for the difference not to matter. Log or simulate with a "
                      "shorter step, or with an input that is held."});
  }
  return doubts;
}

}  // namespace mflq
