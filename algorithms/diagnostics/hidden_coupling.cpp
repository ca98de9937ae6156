#include "algorithms/diagnostics/hidden_coupling.h"

#include <cmath>

#include "algorithms/recording/population_averages.h"

namespace mflq {
namespace {

struct CouplingSums {
  ResidualProducts products;  ///< a row holds the residuals, the model's terms (z, 1), and the averages of z
  std::vector<std::int64_t> ticks = {};  ///< of each row
  std::vector<double> residuals = {};    ///< of each row, weighted
};

CouplingSums sum_with_averages(const TrackedFit& fit, const std::vector<Excerpt>& excerpts,
                               const SharedClock& clock, const Matrix& averages) {
  const Index n = fit.recording.states();
  const Index terms = 2 * averages.rows() + 1;
  CouplingSums task{{n}};
  GramSums sums(n + terms);
  for (const Excerpt& excerpt : excerpts) {
    const Tracked tracked = fit.track(excerpt);
    for (Index k = 0; k < excerpt.size(); ++k) {
      const std::int64_t tick = clock.tick_of(excerpt.segment.episode, excerpt.segment.first + k);
      if (!tracked.residual.col(k).hasNaN() && !tracked.state.col(k).hasNaN() &&
          !averages.col(tick).hasNaN()) {
        auto row = sums.next_row();
        row << tracked.residual.col(k), tracked.state.col(k), excerpt.filled_input(k), 1, averages.col(tick);
        row.tail(terms) *= excerpt.steps(k);
        row *= std::sqrt(tracked.weight.col(k).minCoeff());
        task.ticks.push_back(tick);
        task.residuals.insert(task.residuals.end(), row.data(), row.data() + n);
      }
      // Steps at one time go to one group, in case the agents do share their noise.
      task.products.end_step(sums, tick, steps_in_a_run(clock.ticks()), k + 1 == excerpt.size());
    }
  }
  task.products.gram = sums.total();
  return task;
}

}  // namespace

CouplingTests test_coupling(const TrackedFit& fit, const Monitor& monitor) {
  const ScaledRecording& recording = fit.recording;
  const SurveyedRecording& source = recording.source();
  if (!source.recording.populations.empty() || source.recording.lengths.size() < 2) return {};
  const std::optional<SharedClock> clock = SharedClock::find(source, monitor.quiet());
  if (!clock || 2 * recording.transitions() < 3 * clock->ticks()) return {};
  const PopulationAverages averages = average_populations(source.recording, *clock, monitor.quiet());
  const Matrix scaled = recording.scaled(averages.z);
  const Index n = recording.states();
  const Index d = scaled.rows();
  ResidualProducts products{n};
  Matrix sums = Matrix::Zero(clock->ticks(), n);
  Matrix squares = sums;
  recording.for_each_task(
      monitor,
      [&](const std::vector<Excerpt>& excerpts) { return sum_with_averages(fit, excerpts, *clock, scaled); },
      [&](const CouplingSums& task) {
        products.add(task.products);
        for (Index at = 0; at < std::ssize(task.residuals); ++at) {
          sums(task.ticks[at / n], at % n) += task.residuals[at];
          squares(task.ticks[at / n], at % n) += task.residuals[at] * task.residuals[at];
        }
      });

  CouplingTests tests{averages.agents, std::vector<std::vector<Score>>(d)};
  const Matrix drift_squares = congruence(products.gram.block(n, n, d + 1, d + 1), fit.F.transpose());
  for (Index i = 0; i < n; ++i) {
    const std::vector<Score> scores =
        score_terms(products, i, index_range(n, d + 1), n + d + 1, fit.F.row(i));
    for (Index j = 0; j < d; ++j) tests.on_averages[j].push_back(scores[j]);
    // At each time, (sum e)^2 - sum e^2 is the sum of e_a e_b over all pairs of different episodes a and b.
    const Vector pairs = sums.col(i).cwiseAbs2() - squares.col(i);
    const double total = squares.col(i).sum();
    tests.noise.push_back({pairs.sum() / total, pairs.sum() / pairs.norm(), total / drift_squares(i, i)});
  }
  return tests;
}

}  // namespace mflq
