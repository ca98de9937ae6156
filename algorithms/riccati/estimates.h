#pragma once

#include <mflq/names.h>
#include <mflq/results.h>

#include <array>
#include <span>
#include <string_view>

namespace mflq {

struct NamedMatrix {
  const char* name;
  Matrix Estimates::* member;
};

constexpr std::array<NamedMatrix, 8> kEstimateMatrices{{{"P", &Gains::P},
                                                        {"K", &Gains::K},
                                                        {"Lambda", &Gains::Lambda},
                                                        {"S", &Gains::S},
                                                        {"Ks", &Gains::Ks},
                                                        {"Pi", &Gains::Pi},
                                                        {"A", &Estimates::A},
                                                        {"B", &Estimates::B}}};
constexpr auto kGainMatrices = std::span(kEstimateMatrices).first<6>();

/// The matrices that are present only if an agent's drift depends on the population's averages.
constexpr std::array<NamedMatrix, 2> kCouplingMatrices{
    {{"A_mean", &Estimates::A_mean}, {"B_mean", &Estimates::B_mean}}};

enum class EstimateAxis : std::uint8_t { none, state, input };

/// What the rows and the columns of an estimate stand for. A vector has no columns.
struct EstimateAxes {
  EstimateAxis rows;
  EstimateAxis columns;
};

/// For an estimate with this name in a file's /result.
constexpr EstimateAxes axes_of_estimate(std::string_view name) {
  using enum EstimateAxis;
  if (name == "K" || name == "Ks") return {input, state};
  if (name == "B" || name == "B_mean") return {state, input};
  if (name == "Lambda") return {input, input};
  if (name == "k" || name == "operating_input") return {input, none};
  if (name == "offset" || name == "sensor_noise" || name == "operating_state") return {state, none};
  return {state, state};
}

inline const std::vector<VariableName>& names_along(EstimateAxis axis, const VariableNames& names) {
  return axis == EstimateAxis::input ? names.inputs : names.states;
}

/// |estimate - exact| / |exact| in the Frobenius norm, or the absolute error if `exact` is zero.
inline double relative_error(const Matrix& estimate, const Matrix& exact) {
  return (estimate - exact).norm() / (exact.norm() > 0 ? exact.norm() : 1);
}

/// The first step whose gain moved by no more than `tolerance`, counting from 1; the last if none did.
inline Index steps_to_converge(std::span<const Iterate> history, double tolerance) {
  Index steps = 0;
  for (const Iterate& iterate : history) {
    ++steps;
    if (iterate.change <= tolerance) break;
  }
  return steps;
}

}  // namespace mflq
