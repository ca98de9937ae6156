#include "engine/stepping/probe.h"

#include "engine/random/path_stream.h"
#include "engine/support/linear_algebra.h"
#include "engine/support/rounding.h"
#include "engine/support/threads.h"
#include "engine/support/time_grid.h"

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
  // sin(a + b) = sin a cos b + cos a sin b, where a is the phase at the start of a span of steps and b the
  // phase within it. That costs two products a term and, unlike a recurrence, accumulates no rounding error.
  constexpr Index kSpan = 128;
  constexpr Index kTerms = 256;
  const Index spans = divide_up(steps + 1, kSpan);
  Matrix values = Matrix::Zero(frequencies.rows(), spans * kSpan);
  for (Index input = 0; input < frequencies.rows(); ++input) {
    for (Index first = 0; first < frequencies.cols(); first += kTerms) {
      const Vector w = frequencies.row(input).segment(first, std::min(kTerms, frequencies.cols() - first));
      const Matrix within = outer_products(time_grid(kSpan, 1, dt), w);
      const Matrix cosines = within.array().cos();
      const Matrix sines = within.array().sin();
      in_parallel(spans, [&](Index span) {
        const Vector anchor = w * (static_cast<double>(span * kSpan) * dt);
        const Vector sum = cosines * Vector(anchor.array().sin()) + sines * Vector(anchor.array().cos());
        values.row(input).segment(span * kSpan, kSpan) += amplitude * sum;
      });
    }
  }
  values.conservativeResize(Eigen::NoChange, steps + 1);
  return values;
}

}  // namespace mflq
