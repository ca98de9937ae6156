#pragma once

#include "engine/statistics/statistics.h"

namespace mflq {

/// The paper's data matrices, a row for each window, with rows compressed in a way that leaves every
/// least-squares problem among the columns as it was. q(z) is the packed triangle of zz'.
struct Windows {
  Matrix change;    ///< of E q(x), or of q(E x), across the window
  Matrix integral;  ///< of E q(z), or of q(E z), over it
  Matrix nuisance;  ///< integrals of what additive noise and an offset add: of 1 and of E z, or of E x
};

struct WindowedMoments {
  Windows second;  ///< for the first stage
  Windows mean;    ///< for the second
  Matrix drift;    ///< [A B], and the offset if there is one, regressed on the mean dynamics
};

/// Windows of `width` intervals of `spacing`, starting at every time. With `held` the input keeps its value
/// through each interval.
WindowedMoments slide_windows(const Moments& moments, const Experiment& experiment, double spacing,
                              Index width, bool held, bool offset);

}  // namespace mflq
