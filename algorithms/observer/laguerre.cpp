#include "algorithms/observer/laguerre.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace mflq {

double reach_of(LaguerreMemory memory) {
  return static_cast<double>(memory.sections) * (1 + memory.pole) / (1 - memory.pole);
}

double steady_gain(LaguerreMemory memory) { return std::sqrt((1 + memory.pole) / (1 - memory.pole)); }

void advance_memory(LaguerreMemory memory, Index signals, double* values) {
  const double a = memory.pole;
  const double gain = std::sqrt(1 - a * a);
  // One signal's sections must wait for each other, so several signals go side by side.
  constexpr Index kAtOnce = 16;
  std::array<double, kAtOnce> drives{};
  for (Index first = 0; first < signals; first += kAtOnce) {
    const Index count = std::min(kAtOnce, signals - first);
    double* drive = drives.data();
    for (Index i = 0; i < count; ++i) drive[i] = gain * values[first + i];
    for (Index section = 1; section <= memory.sections; ++section) {
      double* value = values + section * signals + first;
      for (Index i = 0; i < count; ++i) {
        const double next = a * value[i] + drive[i];
        drive[i] = (1 - a * a) * value[i] - a * drive[i];
        // Numbers so small that they are subnormal would slow every later step.
        value[i] = std::abs(next) > 1e-100 ? next : 0;
      }
    }
  }
}

Matrix memory_step(LaguerreMemory memory, Index signals) {
  const Index size = signals * (1 + memory.sections);
  Matrix step = Matrix::Identity(size, size);
  for (Index column = 0; column < size; ++column) advance_memory(memory, signals, step.col(column).data());
  return step.bottomRows(size - signals);
}

Eigen::VectorXcd memory_response(LaguerreMemory memory, double frequency) {
  const double a = memory.pole;
  const std::complex<double> z = std::polar(1.0, frequency);
  Eigen::VectorXcd response(1 + memory.sections);
  response(0) = 1;
  for (Index i = 1; i <= memory.sections; ++i)
    response(i) = response(i - 1) * (i == 1 ? std::sqrt(1 - a * a) : 1.0 - a * z) / (z - a);
  return response;
}

}  // namespace mflq
