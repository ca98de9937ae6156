#pragma once

#include <mflq/results.h>

#include <string>
#include <vector>

namespace mflq {

/// A digital controller. In each sample it reads v, gives u at once, and moves its state s on:
///
///     u = u0 + C s + D (v - v0),        s+ = A s + B (v - v0) + B_applied (applied - u).
///
/// `applied` is the input that really reached the plant, which differs from u if the actuator saturates.
struct Controller {
  double dt = 0;  ///< the time from one sample to the next, in the log's unit
  Matrix A;
  Matrix B;
  Matrix C;
  Matrix D;
  Vector v0;
  Vector u0;
  /// The names of v's entries: the outputs, then any disturbances, then the population's average outputs if
  /// the cost or the dynamics involve them.
  std::vector<std::string> signals;
  std::vector<std::string> controls;  ///< the names of u's entries
  Matrix B_applied;
  /// s = rest (v - v0, u - u0) is the state after the plant has stayed at v and u for a long time.
  Matrix rest;
};

/// The filters through which the model remembers each signal: a chain of Laguerre sections with one pole.
struct LaguerreMemory {
  double pole = 0;
  Index sections = 0;
};

/// The controller's long-run cost over the best one, minus 1, on models that the data cannot tell from the
/// fitted one. It is infinite on a model where the loop is unstable.
struct Regret {
  double median = 0;
  double bound = 0;  ///< the 95th percentile
};

/// How far the fitted plant may be wrong before the loop is unstable. The loop is opened at one input at a
/// time, and each number is the worst. A margin without a limit is infinite.
struct Margins {
  double gain = 0;       ///< the factor by which the input's effect may grow
  double gain_down = 0;  ///< the factor to which it may shrink; 0 if it may vanish
  double phase = 0;      ///< in degrees
  double delay = 0;      ///< in the log's unit of time
  double modulus = 0;    ///< the distance from the Nyquist curve to -1
};

/// From each control to each output. Matrices have row i * controls + j for output i and control j, and a
/// column for each frequency. `low` and `high` bound a 95% interval.
struct FrequencyResponse {
  Vector frequency;  ///< in radians per unit of time
  Matrix gain;
  Matrix gain_low;
  Matrix gain_high;
  Matrix phase;  ///< in degrees, without jumps
  Matrix phase_low;
  Matrix phase_high;
  /// For each control, the lowest and the highest frequency that its probe excites; NaN if it has none.
  Matrix probed_band;
};

/// The fitted loop after its set point is raised by one standard deviation of each logged output.
struct StepResponse {
  Vector time;
  Matrix outputs;  ///< a column for each time, as is the next
  Matrix controls;
  Vector target;  ///< where the outputs settle
};

/// A controller that was designed from inputs and outputs, and how far the data support it.
struct Design {
  Controller controller;
  Vector v0_error;  ///< the standard errors of controller.v0 and controller.u0
  Vector u0_error;
  LaguerreMemory memory;
  Regret regret;
  Margins margins;
  double cost = 0;        ///< the long-run average for each sample of the controller, about (v0, u0)
  double cost_error = 0;  ///< its standard error
  bool clean = false;     ///< the data support this controller
  Prediction prediction;
  FrequencyResponse frequency_response;
  StepResponse step_response;
  std::vector<std::string> warnings;  ///< what was set aside, and any reasons for doubt, each naming a remedy
  std::vector<std::string> warning_codes;  ///< a fixed name for each warning, in the same order
  std::vector<std::string> notes;          ///< what was chosen or assumed; no reason for doubt
};

}  // namespace mflq
