#pragma once

#include "algorithms/verdict/finding.h"

namespace mflq {

/// Lag-one correlation of each state's residuals, and a complaint if it shows that the data do not fit the
/// model. It needs no fit, so it can also explain why there is none.
struct ResidualCheck {
  Vector correlation;
  Vector error;
  std::string listed;  ///< the states whose correlation is both large and sure; empty if none
};
ResidualCheck check_residuals(const Statistics& statistics);

}  // namespace mflq
