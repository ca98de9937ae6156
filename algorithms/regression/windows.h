#pragma once

#include "engine/statistics/statistics.h"

namespace mflq {

/// The data matrices of Xu, Wang and Shen, with a row for each window of time. The rows are then compressed
/// by QR, which changes no least-squares problem among the columns. q(z) is the packed triangle of zz'.
struct Windows {
  Matrix change;    ///< of E q(x), or of q(E x), across the window
  Matrix integral;  ///< of E q(z), or of q(E z), over it
  Matrix nuisance;  ///< the integrals of 1 and of E z, or of E x, which additive noise and an offset bring in
};

struct WindowedMoments {
  Windows second;  ///< of second moments, which give K
  Windows mean;    ///< of products of means, which give Ks
  Matrix drift;    ///< [A B], and the offset if there is one, regressed on the mean dynamics
};

/// Windows of `width` intervals of `spacing`, starting at every time. With `held` the input keeps its value
/// through each interval.
WindowedMoments slide_windows(const Moments& moments, const Experiment& experiment, double spacing,
                              Index width, bool held, bool offset);

}  // namespace mflq
