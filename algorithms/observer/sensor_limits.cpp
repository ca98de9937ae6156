#include "algorithms/observer/sensor_limits.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace mflq {
namespace {

/// The visits of one output to its lowest or its highest value that last for two samples or more.
struct Visits {
  SensorLimit limit;
  double count = 0;
  double distances = 0;  ///< the sum of the steps by which they began
  double least_distance = std::numeric_limits<double>::infinity();

  void add(double before, double now, double next) {
    if (now != limit.value) return;
    ++limit.samples;
    const double distance = std::abs(now - before);
    if (next != now || !(distance > 0)) return;
    ++count;
    distances += distance;
    least_distance = std::min(least_distance, distance);
  }

  [[nodiscard]] bool show_a_limit() const { return count >= 3 && distances > 2 * count * least_distance; }
};

}  // namespace

std::optional<SensorLimit> find_sensor_limit(const SurveyedRecording& source, const Monitor& monitor) {
  constexpr Index kStepsAtOnce = 8192;
  std::vector<Visits> all;
  for (Index i = 0; i < source.recording.states; ++i) {
    for (const double value : {source.survey.greatest(i), source.survey.least(i)})
      all.push_back({{i, value}});
  }
  for (const Segment& segment : cut_segments(source.recording, kStepsAtOnce)) {
    monitor.throw_if_interrupted();
    const Matrix samples = source.recording.read(segment.episode, segment.first, segment.transitions + 1);
    for (Visits& visits : all) {
      const auto values = samples.row(1 + visits.limit.output);
      for (Index k = 1; k < segment.transitions; ++k) visits.add(values(k - 1), values(k), values(k + 1));
    }
  }
  const auto found = std::ranges::find_if(all, &Visits::show_a_limit);
  return found == all.end() ? std::nullopt : std::optional(found->limit);
}

}  // namespace mflq
