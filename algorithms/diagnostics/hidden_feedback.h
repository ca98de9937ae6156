#pragma once

#include "algorithms/diagnostics/tracker.h"

namespace mflq {

/// A filter assumes that the input tells it nothing about the state. That holds if the controller acts on the
/// logged readings y. But if it sees the state more sharply, the input is correlated with the filter's error,
/// which biases B, and the more so the weaker the probe.
///
/// To tell the two apart, this fits u = a y + b xhat + probe, where xhat is the filter's estimate. The
/// instruments are the filter's last two innovations, which do not depend on the probe. If b is clearly not
/// zero, the result is the bias of [A B b] that follows, roughly and in scaled units. Otherwise it is empty.
Matrix bias_from_hidden_feedback(const TrackedFit& fit, const Monitor& monitor);

/// The size of b plus its standard error, with a row for each state and a column for each input. The
/// recording's inputs have been delayed by `shift` samples, which is undone here.
Matrix largest_hidden_gains(const TrackedFit& fit, Index shift, const Monitor& monitor);

}  // namespace mflq
