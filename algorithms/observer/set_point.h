#pragma once

#include "algorithms/observer/loop_cost.h"
#include "algorithms/observer/memory_fit.h"

namespace mflq {

// A point has a value for each signal, in scaled units. Its disturbances are at their centre.

/// The equilibrium of a predictor whose outputs are nearest to `outputs`, in the norm of the weight Q. Of
/// several, it is the one whose controls are nearest to those of `near`.
Vector equilibrium_with_outputs(const Predictor& model, const SignalLayout& layout, const Vector& outputs,
                                const Matrix& Q, const Vector& near);

struct SetPoint {
  Vector point;
  Vector error;  ///< the standard error of each entry
};

/// The equilibrium for the `wanted` outputs. If that is empty, it is the one nearest to the data's average;
/// or the log's origin, if that is near the average and the data show no offset.
SetPoint choose_set_point(const MemoryFit& fit, const Signals& signals, const Vector& wanted,
                          const Matrix& Q);

/// How far from `point` the outputs come to rest, if a feedback that is meant to hold them there acts on this
/// model. It is zero if the point is one of the model's equilibria.
Vector steady_error(const Predictor& model, const SignalLayout& layout, const Feedback& feedback,
                    const Vector& point);

/// Half the distance between the 16% and 84% quantiles. It is the standard deviation of a normal
/// distribution, and a few wild values do not move it.
double robust_deviation(std::vector<double> values);

}  // namespace mflq
