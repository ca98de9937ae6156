#pragma once

#include "algorithms/observer/design_task.h"
#include "algorithms/observer/early_response.h"
#include "algorithms/observer/far_past.h"
#include "algorithms/observer/sensor_limits.h"

namespace mflq {

/// The data support a controller whose regret is below this on 95% of the models that they allow.
constexpr double kMostRegret = 0.25;

/// The numbers, beside those of the Design itself, that decide its verdict.
struct DesignEvidence {
  std::vector<double> part_regrets;  ///< on the models of MemoryFit::parts
  double ridge = 0;                  ///< that the fit needed
  bool is_stable_alone = true;       ///< the controller, with its inputs at rest
  double input_roughness = 0;  ///< the controls' largest RMS change in a sample, as a share of their spread
  bool strains_episodes = false;  ///< see MemoryChoice::is_cut_short
  /// On the two rivals; 0 where the data give no reason for one.
  double small_movements_regret = 0;
  double average_regret = 0;
  std::vector<Echo> echoes = {};
  std::optional<EarlyResponse> early_response = {};
  std::optional<SensorLimit> sensor_limit = {};
};

/// The reasons to doubt a design. Without any, the data support it.
Warnings judge_design(const Design& design, const DesignEvidence& evidence, const SurveyedRecording& source,
                      const DesignTask& task, const SignalLayout& layout);

}  // namespace mflq
