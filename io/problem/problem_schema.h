#pragma once

#include <mflq/problem.h>

#include <array>
#include <string_view>

#include "algorithms/learning/estimator.h"
#include "engine/stepping/sampling_method.h"
#include "engine/support/table.h"

namespace mflq {

/// How a matrix key may be abbreviated. The number 0 is the zero matrix of whatever shape the key has.
enum class Shape : std::uint8_t {
  given,          ///< it sets the sizes itself
  square_states,  ///< a number is that multiple of the identity
  square_inputs,  ///< likewise
  state_rows,     ///< a flat list is a column
  input_rows,     ///< a flat list is a row, when there is one input
  inputs_by_states,
  states_by_inputs,  ///< a flat list is a column
};

constexpr std::array<std::string_view, 3> spellings(Distribution /*type*/) {
  return {"uniform", "normal", "fixed"};
}
constexpr std::array<std::string_view, 2> spellings(Time /*type*/) { return {"continuous", "discrete"}; }
constexpr std::array<std::string_view, 2> spellings(SolutionConcept /*type*/) { return {"social", "nash"}; }
constexpr std::array<std::string_view, 2> spellings(MeanFieldSource /*type*/) {
  return {"computed", "observed"};
}
constexpr std::array<std::string_view, 2> spellings(Scheme /*type*/) { return {"weak2", "euler"}; }
constexpr std::array<std::string_view, 2> spellings(Increments /*type*/) { return {"normal", "discrete"}; }
inline std::vector<std::string_view> spellings(Sampling /*type*/) { return names_of(sampling_methods()); }
constexpr std::array<std::string_view, 3> spellings(TargetQuantity /*type*/) {
  return {"none", "gains", "moments"};
}
inline std::vector<std::string_view> spellings(Estimator /*type*/) { return names_of(estimators()); }

/// The one list of problem keys: calls visit(key, field) or, for matrices, visit(key, field, shape).
template <class ProblemType, class Visit>
void for_each_key(ProblemType& problem, Visit&& visit) {
  visit("system.A", problem.system.A, Shape::given);
  visit("system.B", problem.system.B, Shape::state_rows);
  visit("system.C", problem.system.C, Shape::square_states);
  visit("system.D", problem.system.D, Shape::states_by_inputs);
  visit("system.Sigma", problem.system.Sigma, Shape::square_states);
  visit("system.A_mean", problem.system.A_mean, Shape::square_states);
  visit("system.B_mean", problem.system.B_mean, Shape::states_by_inputs);
  visit("system.offset", problem.system.offset);
  visit("system.C_mean", problem.system.C_mean, Shape::square_states);
  visit("system.D_mean", problem.system.D_mean, Shape::states_by_inputs);
  visit("system.noise_offset", problem.system.noise_offset);
  visit("system.time", problem.system.time);
  visit("system.state_names", problem.system.state_names);
  visit("system.input_names", problem.system.input_names);
  auto& common = problem.system.common_noise;
  visit("common_noise.C", common.C, Shape::square_states);
  visit("common_noise.D", common.D, Shape::states_by_inputs);
  visit("common_noise.C_mean", common.C_mean, Shape::square_states);
  visit("common_noise.D_mean", common.D_mean, Shape::states_by_inputs);
  visit("common_noise.noise_offset", common.noise_offset);
  visit("common_noise.Sigma", common.Sigma, Shape::square_states);
  visit("cost.Q", problem.cost.Q, Shape::square_states);
  visit("cost.R", problem.cost.R, Shape::square_inputs);
  visit("cost.Gamma", problem.cost.Gamma, Shape::square_states);
  visit("cost.discount", problem.cost.discount);
  visit("cost.discount_factor", problem.cost.discount_factor);
  visit("cost.target", problem.cost.target);
  visit("cost.N", problem.cost.N, Shape::states_by_inputs);
  visit("cost.Q_mean", problem.cost.Q_mean, Shape::square_states);
  visit("cost.R_mean", problem.cost.R_mean, Shape::square_inputs);
  visit("cost.W", problem.cost.W, Shape::given);
  visit("cost.solution", problem.cost.solution);
  visit("cost.horizon", problem.cost.horizon);
  visit("cost.Q_terminal", problem.cost.Q_terminal, Shape::square_states);
  visit("cost.Gamma_terminal", problem.cost.Gamma_terminal, Shape::square_states);
  visit("cost.target_terminal", problem.cost.target_terminal);
  visit("cost.W_terminal", problem.cost.W_terminal, Shape::given);
  visit("initial.distribution", problem.initial.distribution);
  visit("initial.low", problem.initial.low);
  visit("initial.high", problem.initial.high);
  visit("initial.mean", problem.initial.mean);
  visit("initial.covariance", problem.initial.covariance, Shape::square_states);
  visit("exploration.K0", problem.exploration.K0, Shape::inputs_by_states);
  visit("exploration.sinusoids", problem.exploration.sinusoids);
  visit("exploration.max_frequency", problem.exploration.max_frequency);
  visit("exploration.amplitude", problem.exploration.amplitude);
  visit("exploration.individual_amplitude", problem.exploration.individual_amplitude);
  visit("exploration.frequencies", problem.exploration.frequencies, Shape::input_rows);
  visit("simulation.paths", problem.simulation.paths);
  visit("simulation.dt", problem.simulation.dt);
  visit("simulation.duration", problem.simulation.duration);
  visit("simulation.seed", problem.simulation.seed);
  visit("simulation.scheme", problem.simulation.scheme);
  visit("simulation.sampling", problem.simulation.sampling);
  visit("simulation.increments", problem.simulation.increments);
  visit("simulation.mirror_initial", problem.simulation.mirror_initial);
  visit("simulation.save_paths", problem.simulation.save_paths);
  visit("simulation.save_every", problem.simulation.save_every);
  visit("simulation.learning_data", problem.simulation.learning_data);
  visit("simulation.learning_stride", problem.simulation.learning_stride);
  visit("simulation.checkpoint_seconds", problem.simulation.checkpoint_seconds);
  visit("target.quantity", problem.target.quantity);
  visit("target.relative", problem.target.relative);
  visit("target.absolute", problem.target.absolute);
  visit("learning.estimator", problem.learning.estimator);
  visit("learning.window", problem.learning.window);
  visit("learning.tolerance", problem.learning.tolerance);
  visit("learning.offset", problem.learning.offset);
  visit("learning.delay", problem.learning.delay);
  visit("learning.mean_input", problem.learning.mean_input);
  visit("learning.population_size", problem.learning.population_size);
  visit("learning.start_at_rest", problem.learning.start_at_rest);
  visit("learning.disturbances", problem.learning.disturbances);
  visit("learning.setpoint", problem.learning.setpoint);
  visit("learning.period", problem.learning.period);
  visit("mean_field.paths", problem.mean_field.paths);
  visit("population.agents", problem.population.agents);
  visit("population.paths", problem.population.paths);
  visit("population.save_agents", problem.population.save_agents);
  visit("population.horizon", problem.population.horizon);
  visit("population.dt", problem.population.dt);
  visit("population.mean_field", problem.population.mean_field);
}

/// Whether a key only says what to call things, so that it may change after the data exist.
constexpr bool is_naming_key(std::string_view key) { return key.ends_with("_names"); }

constexpr std::string_view section_of(std::string_view key) { return key.substr(0, key.find('.')); }
constexpr std::string_view name_in_section(std::string_view key) { return key.substr(key.find('.') + 1); }

}  // namespace mflq
