#pragma once

#include "algorithms/diagnostics/evidence.h"

namespace mflq {

/// The text of a finding's warning, or nothing if the finding does not apply.
using Complaint = std::optional<std::string>;

/// A finding that the data do not fit the model. It is unrelated to the number that a filter minimizes.
struct Misfit {
  Complaint complaint;
  double weight = 0;  ///< warnings are sorted by this, largest first, so the likeliest cause leads
};

/// A warning for each way in which the data do not fit the model, the likeliest cause first.
Warnings judge_data(const Evidence& evidence);

/// A warning for each finding on the gains that applies, in the order of the table in finding.cpp. `advice`
/// is appended to the first one that more excitation would mend.
Warnings judge_gains(const Evidence& evidence, std::string advice);

/// The findings on the time step alone, for dynamics that are known and need no fit.
Warnings step_warnings(const Experiment& experiment, const Dynamics& dynamics);

// Thresholds that several findings share, or that the choice of a model needs too.
/// Whether a term changes the drift by over a thousandth in root mean square. A smaller one is ignored
/// however significant it is, so that a very long log is not doubted for a negligible flaw.
inline bool moves_drift(const Score& score) { return score.share_of_drift > 1e-6; }
/// The largest share of a state's residual variance that a past state or input clearly explains, or 0.
double share_explained_by_past(const TermTests& terms);
/// Whether the past explains so much, over 5%, that a state must be missing.
bool lacks_state(const TermTests& terms);
/// Whether a nonlinear term, or a change of the plant, clearly explains over 1%.
bool is_far_from_linear(const TermTests& terms);
/// The first state whose correlation makes it worth trying the filter.
std::optional<Index> state_with_sensor_noise(const LagOneCorrelation& correlation);
/// Whether a term explains so small a share of the residuals that a harmless correlation could be the cause.
bool is_harmless_share(double share);

// One function for each finding; finding.cpp gives their codes. Each holds its own thresholds.
using DataCheck = Misfit(const Evidence&);
DataCheck past_states, past_inputs, future_inputs, nonlinear_plant, changing_plant, omitted_offset;
DataCheck undeclared_coupling, hidden_feedback, poor_prediction, correlated_residuals;
using GainCheck = Complaint(const Evidence&);
GainCheck exact_sensors, unconverged_filter, unstable_when_sampled, unchecked_offset;
GainCheck coarse_for_probe, coarse_for_dynamics, coarse_for_noise, euler_bias;
GainCheck few_paths, shortened_moments, thinned_moments;
GainCheck open_noise, missing_probe, weak_probe, uncertain_gain, unproven_stability, fragile_fit,
    indefinite_cost;

}  // namespace mflq
