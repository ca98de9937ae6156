#pragma once

#include <mflq/matrix.h>

#include <functional>

namespace mflq {

/// The jackknife's standard error of each entry, sqrt((G - 1) / G sum_g (v_g - mean v)^2), where v_g =
/// value(g) is the estimate without group g of G.
Matrix jackknife_error(Index groups, const std::function<Matrix(Index)>& value);

}  // namespace mflq
