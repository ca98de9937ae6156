#pragma once

#include "algorithms/filter/likelihood.h"

namespace mflq {

/// A model where the misfit is least, or as near as the rounds allowed.
struct ScoredModel {
  SensorModel model;
  double misfit = 0;
  std::vector<Index> free;  ///< the parameters that could move, without those that rest on a bound
  MisfitSlope slope;        ///< in those, at the model or one short step before it
};

struct ScoringPlan {
  Vector least_sensor;  ///< variances
  double tolerance;     ///< rounds end once one lowers the misfit by less
  int most_rounds;
  bool drift_only = false;
};

/// Fisher scoring, with each round's damping and length picked from several by their misfits.
ScoredModel score_model(SensorModel model, const ScaledRecording& recording, const FilterSetting& setting,
                        const ScoringPlan& plan, const StageMonitors& stages);

/// information^-1 rhs, with `damping` added to the information once that has a unit diagonal.
Matrix solve_damped(const Matrix& information, const Matrix& rhs, double damping);

}  // namespace mflq
