#pragma once

#include "algorithms/filter/likelihood.h"

namespace mflq {

/// The model that minimizes the misfit, or the best one found in the rounds allowed.
struct ScoredModel {
  SensorModel model;
  double misfit = 0;
  std::vector<Index> free;  ///< the parameters that could move, without those that rest on a bound
  MisfitSlope slope;        ///< in the free parameters, at the model or one short step before it
  double last_gain = 0;     ///< by how much the last round lowered the misfit
  bool is_settled = false;  ///< the rounds ended because they gained no more, and not because they ran out
};

struct ScoringPlan {
  Vector least_sensor;  ///< floors under the sensors' variances
  double tolerance;     ///< rounds end once one lowers the misfit by less
  int most_rounds;
  bool drift_only = false;
};

/// Minimizes the misfit by Fisher scoring: each round subtracts a multiple of information^-1 score from the
/// parameters. It tries several dampings and step lengths, and keeps the one with the least misfit.
ScoredModel score_model(SensorModel model, const ScaledRecording& recording, const FilterSetting& setting,
                        const ScoringPlan& plan, const StageMonitors& stages);

/// Returns information^-1 rhs, after scaling the information to a unit diagonal and adding `damping` to that.
Matrix solve_damped(const Matrix& information, const Matrix& rhs, double damping);

}  // namespace mflq
