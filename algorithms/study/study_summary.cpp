#include <mflq/study.h>

#include <algorithm>
#include <cmath>

namespace mflq {

std::int64_t StudyRow::failure_count() const {
  return std::count_if(failures.begin(), failures.end(),
                       [](const std::string& reason) { return !reason.empty(); });
}

double StudyRow::percentile(Index quantity, double share) const {
  std::vector<double> sorted(error.col(quantity).begin(), error.col(quantity).end());
  std::sort(sorted.begin(), sorted.end());
  const double position = share * static_cast<double>(sorted.size() - 1);
  const double below = sorted[static_cast<std::size_t>(position)];
  const double above = sorted[static_cast<std::size_t>(std::ceil(position))];
  return std::isinf(above) ? above : std::lerp(below, above, position - std::floor(position));
}

double StudyRow::coverage(Index quantity) const { return covered.col(quantity).mean(); }

}  // namespace mflq
