#include "algorithms/verdict/finding.h"

namespace mflq {
namespace {

Complaint unchecked_offset(const Evidence& evidence) {
  const Statistics& statistics = evidence.statistics;
  if (!statistics.experiment.recorded || !evidence.learning.offset || fits_offset(statistics))
    return std::nullopt;
  return "Offsets were not checked: this recording has format 1 and does not hold all its episodes. The "
         "gains are "
         "wrong unless the plant rests at x = 0, u = 0. Import the log again, or set learning.offset = false "
         "if it does.";
}

}  // namespace

constexpr Finding kUncheckedOffset{"offset_not_checked", unchecked_offset};

}  // namespace mflq
