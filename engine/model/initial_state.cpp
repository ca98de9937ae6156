#include "engine/model/initial_state.h"

namespace mflq {

Vector initial_mean(const Initial& initial) {
  return initial.distribution == Distribution::uniform ? Vector((initial.low + initial.high) / 2)
                                                       : initial.mean;
}

Matrix initial_covariance(const Initial& initial) {
  if (initial.distribution == Distribution::normal) return initial.covariance;
  if (initial.distribution == Distribution::fixed)
    return Matrix::Zero(initial.mean.size(), initial.mean.size());
  return Vector((initial.high - initial.low).cwiseAbs2() / 12).asDiagonal();
}

}  // namespace mflq
