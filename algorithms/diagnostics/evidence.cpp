#include "algorithms/diagnostics/evidence.h"

#include "algorithms/diagnostics/probe.h"
#include "algorithms/riccati/sampled_loop.h"

namespace mflq {
namespace {

/// Drops the findings on the population's averages, which `with_averages` appended to each agent's variables.
void keep_own_variables(const Recording& recording, RecordingFindings& found) {
  const Index n = recording.own_states();
  found.prediction.fit.conservativeResize(n);
  for (Matrix* by_state :
       {&found.prediction.measured, &found.prediction.predicted, &found.residual_autocorrelation})
    by_state->conservativeResize(std::min(n, by_state->rows()), Eigen::NoChange);
  std::vector<Index> rows;
  for (Index row = 0; row < n * recording.inputs; ++row) {
    if (row % recording.inputs < recording.own_inputs()) rows.push_back(row);
  }
  found.input_correlation = rows_of(found.input_correlation, rows);
}

Matrix samples_around(const SetAside& spike, const Recording& recording) {
  constexpr std::int64_t kOnEachSide = 20;
  const std::int64_t first = std::max<std::int64_t>(0, spike.sample - kOnEachSide);
  const std::int64_t count =
      std::min(recording.lengths[spike.episode], spike.sample + kOnEachSide + 1) - first;
  Matrix around = Matrix::Constant(2, 2 * kOnEachSide + 1, std::nan(""));
  around.middleCols(first - spike.sample + kOnEachSide, count) =
      rows_of(recording.read(spike.episode, first, count), {0, 1 + spike.variable});
  return around;
}

}  // namespace

Evidence examine(GainFit fit, const Statistics& statistics, const Objective& objective,
                 const Learning& learning) {
  Evidence evidence{std::move(fit), statistics, objective, learning, lag_one_correlation(statistics)};
  if (!evidence.failure.empty()) return evidence;
  Learned& learned = evidence.learned;
  std::tie(learned.verdict.stability_margin, learned.verdict.stability_margin_error) =
      stability_margin(evidence);
  learned.verdict.residual_correlation = evidence.correlation.value;
  evidence.gain_error = relative_gain_size(learned.standard_error, learned, statistics, objective);
  evidence.open_gain_error = open_gain_error(evidence, statistics, objective);
  return evidence;
}

Evidence examine_samples(Evidence evidence, const CleanRecording& clean, const TrackedFit& fit,
                         const TermTests& terms, bool observes_average, const StageMonitors& stages) {
  constexpr std::ptrdiff_t kMostListedSpikes = 10'000;
  constexpr std::size_t kMostShownSpikes = 6;
  const auto steps = static_cast<double>(fit.recording.transitions());
  evidence.checks = std::make_shared<RecordingChecks>(RecordingChecks{
      fit, terms, test_prediction(fit, stages), test_coupling(fit, stages("looking for coupling", steps)),
      [&fit, stages] { return probe_share(fit.recording, stages("looking for a probe", 0)); }});
  if (!evidence.failure.empty()) return evidence;
  Learned& learned = evidence.learned;
  RecordingFindings& found = learned.recording.emplace(RecordingFindings{});
  found.delay = std::llround(fit.delay.samples);
  found.delay_time = fit.delay.samples * fit.recording.source().survey.step;
  found.delay_time_error = fit.delay.error * fit.recording.source().survey.step;
  found.stable_when_sampled = is_policy_stable_when_sampled(
      evidence.dynamics, learned, observes_average || evidence.dynamics.interacts(),
      evidence.statistics.experiment.step, std::max(0.0, fit.delay.samples), evidence.objective.discount);
  found.prediction = evidence.checks->prediction.prediction;
  add_correlations(fit.recording, fit.track, stages("correlating", steps), found);
  keep_own_variables(fit.recording.source().recording, found);
  found.spike_count = std::ssize(clean.spikes);
  found.spikes.assign(clean.spikes.begin(),
                      clean.spikes.begin() + std::min(kMostListedSpikes, found.spike_count));
  for (const SetAside& spike : std::span(clean.spikes).first(std::min(kMostShownSpikes, clean.spikes.size())))
    found.around_spikes.push_back(samples_around(spike, clean.recording));
  found.refresh_period = clean.refresh_period;
  learned.paths = std::ssize(clean.recording.lengths);
  // Otherwise this correlation comes from the learning sums. A filter makes none, and they do not suit part
  // of a population.
  const Coupling& coupling = evidence.statistics.experiment.coupling;
  if (learned.estimator == Estimator::filter || coupling.is_partial())
    learned.verdict.residual_correlation = found.residual_autocorrelation.col(0);
  if (coupling.is_partial()) {
    // The agents' deviations add up to zero, so one of them tells nothing new.
    const double error = found.correlation_error * std::sqrt(coupling.agents / (coupling.agents - 1));
    evidence.correlation = {learned.verdict.residual_correlation, Vector::Constant(learned.K.cols(), error)};
  }
  return evidence;
}

}  // namespace mflq
