#pragma once

#include "algorithms/observer/design_attempt.h"
#include "algorithms/observer/early_response.h"
#include "algorithms/observer/far_past.h"
#include "algorithms/observer/sensor_limits.h"

namespace mflq {

/// The numbers, beside those of the Design itself, that decide its verdict.
struct DesignEvidence {
  std::vector<double> part_regrets;  ///< on the models of MemoryFit::parts
  std::vector<Vector> part_errors;   ///< the outputs' steady errors on those, in scaled units
  double ridge = 0;                  ///< that the fit needed
  double rounding_share = 0;         ///< as in MemoryFit
  bool is_cut_short = false;         ///< the episodes may be too short for all that the plant remembers
  double input_roughness = 0;  ///< the controls' largest RMS change in a sample, as a share of their spread
  /// On the two rivals; 0 where the data give no reason for one.
  double small_movements_regret = 0;
  double average_regret = 0;
  std::optional<double> small_movements_cost;
  std::vector<Echo> echoes;
  std::optional<EarlyResponse> early_response;
  std::optional<SensorLimit> sensor_limit;
  std::optional<Index> flattening_output;
};

/// Tests the fit's assumptions, in a few passes over the data. `point` is the set point, in scaled units.
DesignEvidence gather_evidence(const DesignData& data, const DesignAttempt& best, const Vector& point);

}  // namespace mflq
