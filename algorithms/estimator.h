#pragma once

#include <mflq/results.h>

#include <functional>

#include "algorithms/quadratic_model.h"
#include "engine/statistics.h"

namespace mflq {

/// What an estimator makes of one data set.
struct Fit {
  Estimates estimates;
  History history;
  QuadraticModel model;
  Vector initial_mean;  ///< of the sample
};

/// The fit to all the data, and the means to repeat it without one group. Refers to the statistics it came
/// from.
struct Estimation {
  Fit fit;
  double condition = 0;
  Index groups = 0;
  std::function<Fit(Index omitted_group)> refit;  ///< throws InsufficientData like the first fit
};

/// Fits the drift and the diffusion to every step of every path, and solves that model's Riccati equations.
Estimation estimate_instrumental(const Statistics& statistics, const Cost& cost);

/// Xu, Wang and Shen's two least-squares policy iterations over sliding windows of `moments`.
Estimation estimate_least_squares(const Statistics& statistics, const Moments& moments, const Cost& cost,
                                  const Learning& learning);

/// What would help data that excite too little, given what they show.
std::string excitation_advice(const Statistics& statistics);

}  // namespace mflq
