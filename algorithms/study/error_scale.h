#pragma once

#include <mflq/results.h>

#include "engine/model/objective.h"

// A study divides each error by the size of the exact value. If that is zero, or nearly, the ratio is huge
// however good the estimate is. Such an error is divided by a natural size for its quantity instead.
namespace mflq {

/// What an error's Frobenius norm is divided by.
struct ErrorScale {
  double size = 1;
  bool is_natural = false;
};

/// The norm of `exact`, unless that is below 0.01% of `natural`.
ErrorScale matrix_scale(const Matrix& exact, double natural);

/// The same for a curve with a column for each time, if it stays below 1% of `natural` at all of them.
ErrorScale curve_scale(const Matrix& exact, double natural);

/// The natural size of the estimate with this name: the norm of a quantity in the same units that it is added
/// to. `state` is the root mean square of |x|.
double natural_size(std::string_view name, const Estimates& exact, const Objective& objective, double state);

}  // namespace mflq
