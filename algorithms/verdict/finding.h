#pragma once

#include "algorithms/diagnostics/evidence.h"

namespace mflq {

/// What a finding has to say; nothing if it does not hold.
using Complaint = std::optional<std::string>;

/// That the data do not fit the model.
struct Misfit {
  Complaint complaint;
  double weight = 0;  ///< the heaviest is the likeliest cause
};

/// A warning for each way in which the data do not fit the model, the likeliest cause first.
Warnings judge_data(const Evidence& evidence);

/// A warning for each other finding that holds, in the table's order. The first that more excitation would
/// mend ends with `advice`.
Warnings judge_gains(const Evidence& evidence, std::string advice);

/// The findings on the time step alone, for dynamics that are known and need no fit.
Warnings step_warnings(const Experiment& experiment, const Dynamics& dynamics);

// One function for each finding; finding.cpp gives their codes. Each holds its own thresholds.
using DataCheck = Misfit(const Evidence&);
DataCheck past_states, past_inputs, future_inputs, nonlinear_plant, changing_plant, omitted_offset;
DataCheck undeclared_coupling, poor_prediction, correlated_residuals;
using GainCheck = Complaint(const Evidence&);
GainCheck exact_sensors, unstable_when_sampled, unchecked_offset;
GainCheck coarse_for_probe, coarse_for_dynamics, coarse_for_noise, euler_bias;
GainCheck few_paths, shortened_moments, thinned_moments;
GainCheck open_noise, uncertain_gain, unproven_stability, fragile_fit, indefinite_cost;

}  // namespace mflq
