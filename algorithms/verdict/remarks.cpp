#include "algorithms/verdict/remarks.h"

#include <fmt/format.h>
#include <algorithm>
#include <span>

#include "algorithms/verdict/finding.h"
#include "engine/support/lists.h"

namespace mflq {
namespace {

Warning stale_warning(const Recording& recording, const Vector& periods) {
  std::vector<std::string> parts;
  for (Index i = 0; i < periods.size(); ++i) {
    if (periods(i) > 1)
      parts.push_back(fmt::format("{} about every {:.3g} samples", state_in_words(recording, i), periods(i)));
  }
  return Warning{
      "stale_signal",
      fmt::format(
          "A signal is refreshed more slowly than it is logged: {}. Its repeats count as missing values.",
          join(parts))};
}

Warning spike_warning(const Recording& recording, const std::vector<SetAside>& spikes) {
  constexpr std::size_t kNamed = 5;
  std::vector<std::string> places;
  for (const SetAside& spike : std::span(spikes).first(std::min(kNamed, spikes.size()))) {
    places.push_back(
        fmt::format("{} = {:.6g} at {}", variable_name(recording, spike.variable), spike.value,
                    recording.origins.place(spike.episode, spike.sample)
                        .value_or(fmt::format("t = {:.10g} of episode {}", spike.time, spike.episode + 1))));
  }
  return Warning{
      "spikes", fmt::format("{} set aside: {}{}. Check the sensors and their wiring if there are many.",
                            spikes.size() == 1 ? "1 spike was" : fmt::format("{} spikes were", spikes.size()),
                            join(places), spikes.size() > kNamed ? " and more" : "")};
}

std::string estimator_note(Estimator estimator, const Reasons& reasons, const VariableNames& names) {
  using enum Reasons::ForEstimator;
  const std::string sign = fmt::format(
      "the residuals of {} have the correlation {:.2f} at lag one, as sensor noise or rounding gives",
      state_in_words(names, reasons.noisy_state), reasons.correlation);
  const std::string reason =
      reasons.estimator == stale_signal           ? "a signal is refreshed only every few samples"
      : reasons.estimator == few_whole_steps      ? "few steps have all their values"
      : reasons.estimator == no_sensor_noise      ? "the residuals show no sensor noise"
      : reasons.estimator == too_large_for_filter ? "the log is too large for the filter"
      : reasons.estimator == filter_finds_none    ? "the filter finds no sensor noise"
                                                  : sign;
  return fmt::format("The {} estimator was chosen, because {}.",
                     estimator == Estimator::filter ? "filter" : "instrumental", reason);
}

}  // namespace

Warnings recording_warnings(const Recording& recording, const RecordingSurvey& survey) {
  Warnings warnings;
  if (!survey.breaks.empty()) {
    const auto [episode, sample] = survey.breaks.front();
    const Matrix ends = recording.read(episode, sample, 2);
    warnings.push_back(
        {"gaps",
         fmt::format(
             "{} clearly longer than the steps nearby, first from t = {:.10g} to {:.10g} in episode {}. "
             "Such a step counts as a break in the recording, and nothing is learned across it.",
             survey.breaks.size() == 1 ? "1 step is" : fmt::format("{} steps are", survey.breaks.size()),
             ends(0, 0), ends(0, 1), episode + 1)});
  }
  if (const auto lone = std::count(recording.lengths.begin(), recording.lengths.end(), 1); lone > 0) {
    warnings.push_back({"lone_samples", fmt::format("Nothing is learned from {} with one sample only.",
                                                    count_text(lone, "episode"))});
  }
  return warnings;
}

Warnings cleaning_warnings(const CleanRecording& clean) {
  Warnings warnings;
  if (clean.has_stale_states()) warnings.push_back(stale_warning(clean.recording, clean.refresh_period));
  if (!clean.spikes.empty()) warnings.push_back(spike_warning(clean.recording, clean.spikes));
  return warnings;
}

Warning delay_warning(double delay, double step, const Learning& learning, bool doubtful) {
  const std::string samples = fmt::format("{:.4g} {}", delay, delay == 1 ? "sample" : "samples");
  const std::string finding =
      delay < 0 ? "The input is logged one row late (a delay of -1), and was moved back."
      : doubtful
          ? fmt::format("The fit uses a delay of {}, which probably stands in for a lag.", samples)
          : fmt::format("The input acts {} after it is logged ({:.4g} in time), {}.", samples, delay * step,
                        is_found_delay(delay, learning) ? "as the data show" : "as learning.delay says");
  return Warning{"delay", fmt::format("{} K is for the plant without delay{}.", finding,
                                      delay < 0  ? ""
                                      : doubtful ? "; `mflq design` allows for a lag"
                                                 : ", and does not compensate for it; `mflq design` does")};
}

void add_notes(Learned& learned, const Evidence& evidence, const Reasons& reasons) {
  std::vector<std::string> notes;
  if (reasons.estimator != Reasons::ForEstimator::no_choice)
    notes.push_back(estimator_note(learned.estimator, reasons, evidence.statistics.experiment.names));
  if (reasons.dropped_delay || reasons.dropped_channels) {
    notes.push_back(fmt::format("The fit has no {}, which would only imitate what the model lacks.",
                                !reasons.dropped_channels ? "delay"
                                : reasons.dropped_delay   ? "delay and no multiplicative noise"
                                                          : "multiplicative noise"));
  } else if (learned.estimator == Estimator::filter) {
    notes.push_back(fmt::format("The filter found {} noise {}.", reasons.channels,
                                reasons.channels == 1 ? "channel" : "channels"));
  }
  if (learned.estimator == Estimator::filter && !evidence.statistics.experiment.held &&
      !evidence.learning.delay)
    notes.emplace_back(
        "The filter seeks no delay under a continuous input. Set learning.delay if there is one.");
  learned.notes.insert(learned.notes.begin(), notes.begin(), notes.end());
  if (const std::optional<OperatingPoint>& point = learned.operating_point;
      point && !(point->state.isZero(0) && point->input.isZero(0))) {
    learned.notes.emplace_back(
        "The policy holds the plant at its operating point, an equilibrium near the data, and the cost "
        "counts x and u from there. With cost.target = 0 it would count them from the sensors' zero instead, "
        "and the policy would drive the plant toward that zero.");
  }
  if (evidence.checks->fit.recording.source().recording.rest.size() > 0) {
    learned.notes.emplace_back(
        "The gains rely on learning.start_at_rest, which this log cannot check. If the plant was still "
        "moving at its first sample, they are wrong.");
  }
  if (evidence.checks->coupling.agents > 0 && !undeclared_coupling(evidence).complaint)
    learned.notes.emplace_back(
        "The episodes share their times, and are taken to be independent. If they ran together, import "
        "them with --interacting: a coupling too weak to show can still move Ks.");
  if (const Coupling& coupling = evidence.statistics.experiment.coupling; coupling.interacts()) {
    learned.notes.push_back(fmt::format(
        "The averages are over the {:.4g} recorded agents of a population{}{}", coupling.agents,
        coupling.is_partial()
            ? fmt::format(" of {:g}. The drift is corrected for that, as for agents picked at random.",
                          coupling.population_size)
        : evidence.learning.population_size
            ? ", which are all of it."
            : ", which are taken to be all of it. If it has more, set learning.population_size, or A_mean "
              "and B_mean come out too small.",
        coupling.mean_input ? ""
                            : " As learning.mean_input is false, B_mean and noise terms in the average input "
                              "are assumed to be zero, and any common noise to be additive."));
  }
}

}  // namespace mflq
