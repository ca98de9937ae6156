#pragma once

#include <optional>

#include "algorithms/recording/cleaning.h"

namespace mflq {

/// The signals of a log in the order that this room uses: outputs y, disturbances d, controls u. Each counts
/// from its centre, in units of its standard deviation.
struct SignalLayout {
  Index outputs = 0;
  Index disturbances = 0;
  Index controls = 0;
  std::vector<Index> logged;  ///< the entry of the log's z = (x, u) that each signal is
  Vector centre;
  Vector scale;

  [[nodiscard]] Index measured() const { return outputs + disturbances; }
  [[nodiscard]] Index count() const { return measured() + controls; }
};

/// The scaled signals that one model is fitted to.
struct Signals {
  SignalLayout layout;
  Recording recording;  ///< its states are the outputs
  RecordingSurvey survey;
  std::vector<bool> is_used;  ///< for each signal; a disturbance may be absent from this model
  bool has_constant = true;
  /// The factor on a variance for rows that depend on each other, as deviations from one average do.
  double dependence = 1;
};

/// Agents that interact have a model for an agent's deviation from the average, and one for the average. Any
/// other log has only the first, of its episodes as they are.
struct SignalSets {
  Signals own;
  std::optional<Signals> average;
  double agents = 1;  ///< in a population, on average

  /// Whether all agents have the same value of a disturbance, which is then the average's.
  [[nodiscard]] bool is_shared(Index signal) const { return average && average->is_used[signal]; }
};

/// `disturbances` are numbers of inputs, from 0 and in order. Without `offset`, the centre is zero. Throws
/// InsufficientData if an output or a control never varies.
SignalSets signals_of(const SurveyedRecording& source, const std::vector<Index>& disturbances, bool offset,
                      const Monitor& monitor);

}  // namespace mflq
