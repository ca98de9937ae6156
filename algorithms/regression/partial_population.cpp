#include "algorithms/regression/partial_population.h"

#include <mflq/errors.h>
#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

#include "algorithms/regression/regression.h"
#include "engine/statistics/jackknife.h"
#include "engine/support/rounding.h"
#include "engine/support/threads.h"

namespace mflq {
namespace {

constexpr Index kLongestRead = 4096;
constexpr double kFewestRecorded = 3;

/// The factors of the drift's sums, a column for each step; see kernels/learning.h.
struct StepFactors {
  Matrix start;     // zeta
  Matrix integral;  // of zeta over the step
  Matrix bend;      // the change of zeta, times the step's length squared
  Matrix change;
  Vector weight;  // zero for a step that is left out
};

class DriftSums {
 public:
  DriftSums(const SurveyedRecording& source, const Pilot& pilot, const Monitor& monitor)
      : source_(source), pilot_(pilot) {
    const Recording& recording = source.recording;
    deviation_ = Matrix::Zero(pilot.variables.size(), pilot.variables.size());
    const auto add = [&](Index first, Index count) {
      deviation_.block(first + count, first, count, count).setIdentity();
      deviation_.block(first + count, first + count, count, count).diagonal().setConstant(-1);
    };
    add(0, recording.own_states());
    if (recording.coupling.mean_input) add(recording.states, recording.own_inputs());
    std::int64_t ticks = 0;
    for (std::size_t i = 0; i < recording.lengths.size(); ++i)
      ticks = std::max(ticks, recording.clock_start[i] + recording.lengths[i]);
    agents_ = total_weight_ = steps_ = Vector::Zero(ticks);
    for (const Segment& segment : cut_segments(recording, kLongestRead)) {
      monitor.throw_if_interrupted();
      const Vector weight = factors_of(segment).weight;
      agents_.segment(first_tick(segment), weight.size()).array() += 1;
      steps_.segment(first_tick(segment), weight.size()) += weight.cwiseSign();
      total_weight_.segment(first_tick(segment), weight.size()) += weight;
    }
  }

  [[nodiscard]] std::int64_t ticks() const { return agents_.size(); }

  /// The corrected sums over one agent's steps.
  [[nodiscard]] Matrix of(const Segment& segment) const {
    const StepFactors steps = factors_of(segment);
    const double N = source_.recording.coupling.population_size;
    Vector weight = Vector::Zero(segment.transitions);
    Vector kappa = weight;
    Vector scatter_weight = weight;
    for (Index k = 0; k < segment.transitions; ++k) {
      const Index tick = first_tick(segment) + k;
      const double r = agents_(tick);
      if (steps_(tick) < kFewestRecorded || steps.weight(k) == 0) continue;
      weight(k) = steps.weight(k);
      // From the other agents, the true average is estimated as the recorded one minus kappa times this
      // agent's deviation. Its error's covariance is kappa (N - 1) / N times the covariance among those
      // others.
      kappa(k) = std::max(0.0, 1 - r / N) / (r - 1);
      // That covariance is a sum over the agents' deviations, so this agent's is in every agent's equation.
      scatter_weight(k) = kappa(k) * (N - 1) / N *
                          (r / steps_(tick) * total_weight_(tick) - r / (r - 1) * weight(k)) / (r - 2);
    }
    const auto sums = [&](const auto& map, const Vector& weights) {
      const Matrix basis = pilot_.basis;
      const Matrix rows = stacked(stacked(basis * map(steps.integral), basis * map(steps.bend)),
                                  map(steps.change).topRows(source_.recording.states));
      return outer_products(scale_columns(basis * map(steps.start), weights), rows);
    };
    const auto deviation = [&](const Matrix& zeta) { return Matrix(deviation_ * zeta); };
    const auto estimated = [&](const Matrix& zeta) {
      return Matrix(zeta - scale_columns(deviation(zeta), kappa));
    };
    return sums(estimated, weight) - sums(deviation, scatter_weight);
  }

 private:
  [[nodiscard]] std::int64_t first_tick(const Segment& segment) const {
    return source_.recording.clock_start[segment.episode] + segment.first;
  }

  [[nodiscard]] StepFactors factors_of(const Segment& segment) const {
    // The weights stay below 1 over this share of the noise's mean size, since the average's error is noise
    // too.
    constexpr double kWeightFloor = 0.05;
    const Recording& recording = source_.recording;
    const Matrix samples = recording.read(segment.episode, segment.first, segment.transitions + 1);
    const Vector lengths = source_.survey.steps(segment.episode, segment.first, samples);
    const Index d = samples.rows() - 1;
    const Index moving = source_.held ? recording.states : d;
    const Matrix zeros = Matrix::Zero(pilot_.variables.size(), segment.transitions);
    StepFactors steps{zeros, zeros, zeros, zeros, Vector::Zero(segment.transitions)};
    for (Index k = 0; k < segment.transitions; ++k) {
      if (!(lengths(k) > 0) || samples.col(k).hasNaN() || samples.col(k + 1).segment(1, moving).hasNaN())
        continue;
      steps.start.col(k).setOnes();
      steps.start.col(k).head(d) = samples.col(k).tail(d) - pilot_.centre.head(d);
      steps.change.col(k).head(moving) = (samples.col(k + 1) - samples.col(k)).segment(1, moving);
      const double h = recording.model_time(lengths(k));
      const double flows = recording.discrete ? 0 : 1;
      steps.integral.col(k) = h * (steps.start.col(k) + flows / 2 * steps.change.col(k));
      steps.bend.col(k) = flows * h * h * steps.change.col(k);
      steps.weight(k) = 1;
    }
    // A weight must not depend on the average's error, so the pilot's is taken with the agent in the
    // average's place.
    const Matrix w = Matrix(pilot_.basis) * Matrix(steps.start + deviation_ * steps.start);
    const Vector sizes = inner_products(w.cwiseAbs2(), pilot_.drift_size.head(w.rows()));
    steps.weight.array() /= sizes.array() + pilot_.drift_size(w.rows()) + kWeightFloor;
    return steps;
  }

  const SurveyedRecording& source_;
  const Pilot& pilot_;
  Matrix deviation_;  // puts an agent's deviations from the recorded average in the places of the averages
  // For each tick: the agents that are recorded, how many of them have a whole step, and those steps'
  // weights.
  Vector agents_;
  Vector steps_;
  Vector total_weight_;
};

/// Leaves out the agents whose number in their population is `group` modulo `groups`.
SurveyedRecording without_agents(SurveyedRecording source, Index group, Index groups,
                                 const Monitor& monitor) {
  Recording& recording = source.recording;
  const std::vector<std::int64_t> lengths = std::exchange(recording.lengths, {});
  const std::vector<std::int64_t> populations = std::exchange(recording.populations, {});
  std::vector<std::int64_t> kept;
  std::map<std::int64_t, Index> seen;
  for (std::int64_t episode = 0; episode < std::ssize(lengths); ++episode) {
    if (seen[populations[episode]]++ % groups == group) continue;
    kept.push_back(episode);
    recording.lengths.push_back(lengths[episode]);
    recording.populations.push_back(populations[episode]);
  }
  recording.read = [read = recording.read, kept](std::int64_t episode, std::int64_t first, Index count) {
    return read(kept[episode], first, count);
  };
  source.survey = survey_recording(recording, monitor);
  return source;
}

/// The standard errors of Regression::drift by the usual jackknife.
Matrix drift_error_over_time(const Statistics& statistics) {
  const Pilot pilot = statistics.pilot.value_or(Pilot{});
  const std::vector<Index> filled = filled_groups(statistics);
  const Vector total = statistics.sums.learning.rowwise().sum();
  return jackknife_error(std::ssize(filled), [&](Index i) {
    return regress_drift(pilot, regressor_feedback(statistics.experiment),
                         total - statistics.sums.learning.col(filled[i]))
        .drift;
  });
}

}  // namespace

void correct_for_unrecorded_agents(const SurveyedRecording& source, Statistics& statistics,
                                   const Monitor& monitor) {
  // One more than the correction needs, so that each can be left out.
  if (source.recording.coupling.agents < kFewestRecorded + 0.5) {
    throw InsufficientData(
        "learning.population_size needs at least 4 recorded agents, whose scatter gives the error of their "
        "average. Record more agents.");
  }
  const Pilot pilot = statistics.pilot.value_or(Pilot{});
  const kernels::LearningLayout layout = pilot.layout();
  Matrix& by_group = statistics.sums.learning;
  const std::vector<Index> filled = filled_groups(statistics);
  by_group.topRows(layout.d * layout.drift_columns).setZero();
  const DriftSums sums(source, pilot, monitor);
  // The sampling error lasts as long as the agents' states do, so each group of the jackknife gets one span
  // of time.
  const std::int64_t span = divide_up(sums.ticks(), std::ssize(filled));
  const Recording& recording = source.recording;
  for (std::int64_t episode = 0; episode < std::ssize(recording.lengths); ++episode) {
    for (std::int64_t first = 0; first + 1 < recording.lengths[episode];) {
      monitor.throw_if_interrupted();
      const std::int64_t tick = recording.clock_start[episode] + first;
      const Index count =
          std::min({kLongestRead, span - tick % span, recording.lengths[episode] - 1 - first});
      RowMatrix::Map(by_group.col(filled[tick / span]).data(), layout.d, layout.drift_columns) +=
          sums.of({episode, first, count});
      first += count;
    }
  }
}

std::vector<Matrix> errors_from_choice_of_agents(
    const SurveyedRecording& logged, const std::function<SurveyedRecording(const SurveyedRecording&)>& align,
    const Statistics& statistics, const Monitor& monitor) {
  constexpr Index kMostGroups = 10;
  const Experiment& experiment = statistics.experiment;
  const Pilot pilot = statistics.pilot.value_or(Pilot{});
  const kernels::LearningLayout layout = pilot.layout();
  const Index groups = std::min<Index>(kMostGroups, std::llround(experiment.coupling.agents));
  // w = to_w (z, 1).
  const Index d = regressors(experiment, false).size();
  Matrix to_w = Matrix(pilot.basis) * Matrix::Identity(layout.d, d + 1);
  to_w.col(d) -= Matrix(pilot.basis) * pilot.centre;
  std::vector<Matrix> drifts(groups);
  in_parallel(groups, [&](Index group) {
    const SurveyedRecording fewer = align(without_agents(logged, group, groups, monitor));
    if (fewer.recording.coupling.mean_input != experiment.coupling.mean_input)
      throw InsufficientData(
          "Only one of the recorded agents has a probe of its own. Give each of them one.");
    const DriftSums sums(fewer, pilot, monitor);
    Vector total = Vector::Zero(layout.size);
    for (const Segment& segment : cut_segments(fewer.recording, kLongestRead))
      RowMatrix::Map(total.data(), layout.d, layout.drift_columns) += sums.of(segment);
    drifts[group] = regress_drift(pilot, regressor_feedback(experiment), total).drift;
  });
  // Both jackknives see the agents' own noise, so only the excess over the other one is added. That is done
  // entry by entry in the pilot's coordinates, in which the entries' errors are nearly independent.
  const Matrix by_agents = jackknife_error(groups, [&](Index group) { return drifts[group]; });
  const Matrix ratio = drift_error_over_time(statistics).cwiseQuotient(by_agents);
  const auto count = static_cast<double>(groups);
  const Matrix excess =
      ratio.unaryExpr([count](double r) { return r < 1 ? std::sqrt((1 - r * r) * (count - 1) / count) : 0; });
  const Matrix mean = std::accumulate(drifts.begin() + 1, drifts.end(), drifts.front()) / count;
  for (Matrix& drift : drifts) drift = Matrix(excess.cwiseProduct(drift - mean)) * to_w;
  return drifts;
}

}  // namespace mflq
