#include "engine/process.h"

#include <oneapi/tbb/parallel_for.h>

#include "engine/buffers.h"
#include "engine/validation.h"

namespace mflq {

Matrix probe_frequencies(const Problem& problem) {
  const Exploration& exploration = problem.exploration;
  if (exploration.frequencies.size() > 0) return exploration.frequencies;
  Matrix frequencies(problem.system.B.cols(), exploration.sinusoids);
  for (Index input = 0; input < frequencies.rows(); ++input) {
    PathStream stream(problem.simulation.seed, Purpose::probe, Draw::initial_state, input);
    for (double& frequency : frequencies.row(input))
      frequency = exploration.max_frequency * (2 * stream.uniform() - 1);
  }
  return frequencies;
}

Matrix probe_values(const Matrix& frequencies, double amplitude, double dt, Index steps) {
  // Angle addition from exact anchors costs two products a term, and rounding errors cannot build up.
  constexpr Index kSpan = 128;
  constexpr Index kTerms = 256;
  const Index spans = divide_up(steps + 1, kSpan);
  Matrix values = Matrix::Zero(frequencies.rows(), spans * kSpan);
  for (Index input = 0; input < frequencies.rows(); ++input) {
    for (Index first = 0; first < frequencies.cols(); first += kTerms) {
      const Vector w = frequencies.row(input).segment(first, std::min(kTerms, frequencies.cols() - first));
      const Matrix within = time_grid(kSpan, 1, dt) * w.transpose();
      const Matrix cosines = within.array().cos();
      const Matrix sines = within.array().sin();
      tbb::parallel_for(Index{0}, spans, [&](Index span) {
        const Vector anchor = w * (static_cast<double>(span * kSpan) * dt);
        const Vector sum = cosines * Vector(anchor.array().sin()) + sines * Vector(anchor.array().cos());
        values.row(input).segment(span * kSpan, kSpan) += amplitude * sum;
      });
    }
  }
  values.conservativeResize(Eigen::NoChange, steps + 1);
  return values;
}

Process idle_process(const Problem& problem) {
  const Simulation& simulation = problem.simulation;
  return {.system = problem.system,
          .initial = problem.initial,
          .gain = {},
          .feedforward = {},
          .dt = simulation.dt,
          .save_every = simulation.save_every,
          .scheme = simulation.scheme,
          .sampling = simulation.sampling,
          .mirror_initial = simulation.mirror_initial,
          .seed = simulation.seed};
}

Process exploration_process(const Problem& problem) {
  Process process = idle_process(problem);
  process.gain = problem.exploration.K0;
  process.feedforward = probe_values(probe_frequencies(problem), problem.exploration.amplitude, process.dt,
                                     step_count(problem.simulation));
  return process;
}

Vector time_grid(Index count, std::int64_t spacing, double dt) {
  Vector time(count);
  for (Index k = 0; k < count; ++k) time(k) = static_cast<double>(k * spacing) * dt;
  return time;
}

Vector initial_mean(const Initial& initial) {
  return initial.distribution == Distribution::uniform ? Vector((initial.low + initial.high) / 2)
                                                       : initial.mean;
}

Matrix initial_covariance(const Initial& initial) {
  if (initial.distribution == Distribution::normal) return initial.covariance;
  if (initial.distribution == Distribution::fixed)
    return Matrix::Zero(initial.mean.size(), initial.mean.size());
  return Vector((initial.high - initial.low).cwiseAbs2() / 12).asDiagonal();
}

}  // namespace mflq
