#include "algorithms/learning/recording_learner.h"

#include <fmt/format.h>

#include "algorithms/learning/learner.h"
#include "algorithms/recording/population_averages.h"
#include "algorithms/verdict/finding.h"
#include "algorithms/verdict/omissions.h"

namespace mflq {
namespace {

void require_variation(const Recording& recording, const RecordingSurvey& survey) {
  for (Index i = 0; i < survey.mean.size(); ++i) {
    if (survey.greatest(i) != survey.least(i)) continue;
    if (i < recording.states) {
      throw InsufficientData(
          fmt::format("Too little excitation: state {} is {:g} throughout. Check its sensor and its column, "
                      "or leave it out.",
                      i + 1, survey.least(i)));
    }
    throw InsufficientData(
        fmt::format("Too little excitation: input {} is {:g} throughout, so its effect cannot be told from "
                    "an offset. Record a "
                    "change of that input{}.",
                    i - recording.states + 1, survey.least(i),
                    survey.least(i) != 0
                        ? ", or set learning.offset = false if the plant is known to rest at x = 0, u = 0"
                        : ", or leave it out"));
  }
}

struct CheckedFit {
  RecordingFit fit;
  TermTests terms;
};

CheckedFit fit_and_check(const CleanRecording& clean, const LearningTask& task) {
  constexpr double kGrossLag = 0.05;
  RecordingFit fit = estimator_method(task.learning.estimator).fit_recording(clean, task);
  TermTests terms = test_omitted_terms(fit.tracked, task.stages);
  const bool found_delay = fit.tracked.delay > 0 && !task.learning.delay;
  const bool chose_noise = estimator_method(fit.estimator).input == EstimatorInput::samples;
  if (share_explained_by_past(terms) < kGrossLag || !(found_delay || chose_noise))
    return {std::move(fit), std::move(terms)};

  // A delay and noise channels both imitate a missing state, and the channels then discount the very
  // transients that tell most about the drift.
  LearningTask plain = task;
  plain.learning.delay = found_delay ? 0 : fit.tracked.delay;
  plain.additive_noise_only = true;
  RecordingFit again = estimator_method(fit.estimator).fit_recording(clean, plain);
  again.choice = fit.choice;
  again.notes.push_back(fmt::format("The fit has no {}, which would only imitate what the model lacks.",
                                    !chose_noise  ? "delay"
                                    : found_delay ? "delay and no multiplicative noise"
                                                  : "multiplicative noise"));
  terms = test_omitted_terms(again.tracked, task.stages);
  return {std::move(again), std::move(terms)};
}

std::string samples_text(std::int64_t count) {
  return fmt::format("{} {}", count, count == 1 ? "sample" : "samples");
}

Warning delay_warning(std::int64_t delay, double step, bool given) {
  if (delay < 0)
    return Warning{"delay",
                   "The input is logged one row late (a delay of -1), and was moved back. K is for the plant "
                   "without delay."};
  return Warning{"delay",
                 fmt::format("The input acts {} after it is logged ({:.4g} in time), {}. K is for the "
                             "plant without delay, and does not compensate for it.",
                             samples_text(delay), static_cast<double>(delay) * step,
                             given ? "as learning.delay says" : "as the data show")};
}

std::string population_note(const Coupling& coupling) {
  return fmt::format(
      "The averages are over the {:.4g} recorded agents of a population, which stand for all of it.{}",
      coupling.agents,
      coupling.mean_input ? ""
                          : " As learning.mean_input is false, B_mean and noise terms in the average input "
                            "are assumed to be zero, and any common noise to be additive.");
}

}  // namespace

RecordingOutcome learn_recording(const SurveyedRecording& raw, LearningTask task) {
  constexpr std::size_t kMostListedSpikes = 10'000;
  if (!task.stages)
    task.stages = [quiet = Monitor{{}, task.monitor.interrupted}](const std::string&, double) {
      return quiet;
    };
  require_suits_model(raw);
  const CleanRecording clean = clean_recording(raw, task.stages("looking for spikes", 0));
  RecordingOutcome outcome{{}, clean.warnings};
  try {
    if (task.learning.offset) require_variation(clean.recording, clean.survey);
    const auto [fit, terms] = fit_and_check(clean, task);
    RecordingChecks checks = check_recording(fit.tracked, terms, task.stages);
    const std::int64_t delay = fit.tracked.delay;
    const bool delay_is_doubtful = delay > 0 && !task.learning.delay && share_explained_by_past(terms) > 0;
    if (delay != 0 && !delay_is_doubtful)
      outcome.about_data.push_back(delay_warning(delay, clean.survey.step, task.learning.delay.has_value()));
    checks.findings.spike_count = std::ssize(clean.spikes);
    checks.findings.spikes.assign(
        clean.spikes.begin(),
        clean.spikes.begin() + static_cast<std::ptrdiff_t>(std::min(kMostListedSpikes, clean.spikes.size())));
    checks.findings.refresh_period = clean.refresh_period;
    outcome.learned = learn_gains(fit, checks, task);
    if (checks.coupling.agents > 0 && !undeclared_coupling({fit.statistics, &checks}).complaint)
      outcome.learned.notes.emplace_back(
          "The episodes share their times, and are taken to be independent. If they ran together, import "
          "them with --interacting: a coupling too weak to show can still move Ks.");
    if (!raw.recording.populations.empty())
      outcome.learned.notes.push_back(population_note(fit.statistics.experiment.coupling));
    if (delay_is_doubtful) {
      warn(outcome.learned, {{"delay", fmt::format("The fit uses a delay of {}, which probably stands in for "
                                                   "a lag. K is for the plant without delay.",
                                                   samples_text(delay))}});
    }
    outcome.learned.notes.insert(outcome.learned.notes.begin(), fit.notes.begin(), fit.notes.end());
    if (!fit.choice.empty()) outcome.learned.notes.insert(outcome.learned.notes.begin(), fit.choice);
  } catch (const InsufficientData& error) {
    throw InsufficientData(error.what() + as_sentences(outcome.about_data));
  }
  outcome.learned.paths = std::ssize(raw.recording.lengths);
  return outcome;
}

}  // namespace mflq
