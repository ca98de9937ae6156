#include "algorithms/delay/feedback_delay.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace mflq {
namespace {

// The variances of the first four differences of a random walk whose steps have the variance 1.
constexpr std::array<double, 4> kWalkVariances{1, 2, 6, 20};

/// The sizes of one input's differences of each order.
using Differences = std::array<std::vector<double>, kWalkVariances.size()>;

void add_differences(const Excerpt& excerpt, Index k, Index input, Differences& sizes) {
  std::array<double, kWalkVariances.size() + 1> values{};
  for (std::size_t age = 0; age < values.size(); ++age)
    values.at(age) = excerpt.input(k - static_cast<Index>(age))(input);
  for (std::size_t order = 0; order < sizes.size(); ++order) {
    for (std::size_t age = 0; age + order + 1 < values.size(); ++age) values.at(age) -= values.at(age + 1);
    if (!std::isnan(values.front())) sizes.at(order).push_back(std::abs(values.front()));
  }
}

/// A bound on K sqrt(q). Feedback on noise makes an input rough in every step. The median ignores a probe's
/// occasional jumps, and the higher differences remove a smooth one.
double roughness(Differences& sizes) {
  constexpr double kMedianOfNormal = 0.6745;
  double least = std::numeric_limits<double>::infinity();
  for (std::size_t order = 0; order < sizes.size() && !sizes.at(order).empty(); ++order) {
    std::vector<double>& values = sizes.at(order);
    const auto middle = values.begin() + std::ssize(values) / 2;
    std::ranges::nth_element(values, middle);
    least = std::min(least, *middle / kMedianOfNormal / std::sqrt(kWalkVariances.at(order)));
  }
  return least;
}

}  // namespace

double feedback_delay(const ScaledRecording& recording, const SensorModel& model, const Monitor& monitor) {
  // A white probe is rough too. But a gain seldom moves an input by more than this many times its spread when
  // a state moves by its own.
  constexpr double kLargestGain = 3;
  const Index n = recording.states();
  const Index m = recording.inputs();
  std::vector<Differences> sizes(m);
  recording.for_each_step(50'000, monitor, [&](const Excerpt& excerpt, Index k) {
    for (Index j = 0; j < m; ++j) add_differences(excerpt, k, j, sizes[j]);
  });
  Eigen::ArrayXd process = model.additive;
  for (const Matrix& G : model.channels) process += G.rowwise().squaredNorm().array();
  Vector change_squares(m);
  Vector answers(m);
  for (Index j = 0; j < m; ++j) {
    const std::vector<double>& changes = sizes[j].front();
    change_squares(j) =
        Vector::Map(changes.data(), std::ssize(changes)).squaredNorm() / static_cast<double>(changes.size());
    answers(j) = std::min(roughness(sizes[j]), kLargestGain * std::sqrt(process.sum()));
  }
  // The share of a disturbance that the filter has not noticed after one reading.
  const Eigen::ArrayXd sensor = model.sensor;
  const Eigen::ArrayXd unnoticed =
      sensor / (sensor + process / 2 + (process * sensor + process.square() / 4).sqrt());
  const Matrix B = model.F.middleCols(n, m).cwiseAbs();
  const double bound = (unnoticed * Vector(B * answers).array() / process.sqrt()).sum() /
                       (Vector(Matrix(B.cwiseAbs2()) * change_squares).array() / process).sum();
  return std::isfinite(bound) ? bound : 0;
}

}  // namespace mflq
