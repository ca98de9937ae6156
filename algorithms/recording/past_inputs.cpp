#include "algorithms/recording/past_inputs.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace mflq {

Index PastInputs::margin() const {
  return delays.empty() ? 0 : 2 + std::max(delays.back() - shift, shift - delays.front());
}

Matrix PastInputs::values(const Excerpt& excerpt) const {
  // The lengths of the exponential moving averages, in samples.
  constexpr std::array<double, kAverages> kMemories{2, 8, 30};
  const Index m = excerpt.inputs.rows();
  Matrix all(m * count(), excerpt.size());
  if (delays.empty()) return all;
  for (Index i = 0; i < std::ssize(delays); ++i)
    all.middleRows(m * i, m) =
        excerpt.filled_inputs.middleCols(excerpt.margin + shift - delays[i], excerpt.size());
  for (Index row = 0; row < m * kAverages; ++row) {
    const double rate = 1 / kMemories.at(row / m);
    double average = std::nan("");
    // The input that was logged at sample k is now at k + shift.
    for (Index at = 1 - excerpt.margin; at < excerpt.size() + shift; ++at) {
      if (!excerpt.is_unbroken(at - 1, at)) average = std::nan("");
      const double input = excerpt.input(at)(row % m);
      if (std::isnan(average)) average = input;
      if (at >= shift) all(m * std::ssize(delays) + row, at - shift) = std::isnan(average) ? 0 : average;
      if (!std::isnan(input)) average += rate * (input - average);
    }
  }
  return all;
}

bool PastInputs::has_earlier(const Excerpt& excerpt, Index k) const {
  return delays.empty() || (excerpt.segment.first + k >= delays.back() &&
                            excerpt.is_unbroken(k + std::min<Index>(0, shift - delays.back()), k));
}

bool PastInputs::has_later(const Excerpt& excerpt, Index k) const {
  return delays.empty() || excerpt.is_unbroken(k, k + std::max<Index>(0, shift - delays.front()));
}

bool PastInputs::lacks(const Excerpt& excerpt, Index k, Index input) const {
  return !delays.empty() &&
         excerpt.inputs.row(input).segment(excerpt.margin + k + shift - focus - 1, 3).hasNaN();
}

}  // namespace mflq
