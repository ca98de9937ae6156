#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <optional>
#include <vector>

namespace mflq {

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using Index = Eigen::Index;

// Each struct below is one section of a problem file. An empty matrix stands for its default.

/// dx = (Ax + Bu) dt + sum_j (C_j x + D_j u) dw_j + Sigma dv, in Ito's sense.
struct System {
  Matrix A;               ///< n by n
  Matrix B;               ///< n by m
  std::vector<Matrix> C;  ///< n by n each; none means zero
  std::vector<Matrix> D;  ///< n by m each; none means zero
  Matrix Sigma;           ///< n by r
};

/// An agent pays the integral of exp(-discount t) (|x - Gamma xbar|_Q^2 + |u|_R^2).
struct Cost {
  Matrix Q;      ///< symmetric
  Matrix R;      ///< positive definite
  Matrix Gamma;  ///< zero by default
  double discount = 0;
};

enum class Distribution : std::uint8_t { uniform, normal, fixed };

struct Initial {
  Distribution distribution = Distribution::uniform;
  Vector low;         ///< uniform; zeros by default
  Vector high;        ///< uniform; ones by default
  Vector mean;        ///< normal and fixed; zeros by default
  Matrix covariance;  ///< normal; the identity by default
};

/// u = -K0 x + amplitude * sum_j sin(w_j t) while data is gathered.
struct Exploration {
  Matrix K0;  ///< zero by default; it need not stabilize
  std::int64_t sinusoids = 100;
  double max_frequency = 100;
  double amplitude = 1;
  Matrix frequencies;  ///< a row for each input; drawn from the seed by default
};

enum class Scheme : std::uint8_t { weak2, euler };
enum class Sampling : std::uint8_t { independent, antithetic };

struct Simulation {
  std::int64_t paths = 100;
  double dt = 0.001;
  double duration = 10.9;
  std::int64_t seed = 1;
  Scheme scheme = Scheme::weak2;
  Sampling sampling = Sampling::independent;
  bool mirror_initial = false;  ///< an antithetic pair mirrors its initial state instead of sharing it
  std::int64_t save_paths = 100;
  std::int64_t save_every = 1;
  bool learning_data = true;
  double checkpoint_seconds = 60;
};

enum class TargetQuantity : std::uint8_t { none, gains, moments };

/// Stops once every standard error is at most absolute + relative * |value|; simulation.paths is the cap.
struct Target {
  TargetQuantity quantity = TargetQuantity::none;
  double relative = 0;
  double absolute = 0;
};

enum class Estimator : std::uint8_t { instrumental, least_squares };

struct Learning {
  Estimator estimator = Estimator::instrumental;
  double window = 0.9;
  double tolerance = 1e-4;
};

struct MeanField {
  std::optional<std::int64_t> paths;  ///< as many as were learned from, up to 100,000, by default
};

struct Population {
  std::int64_t agents = 40;
  std::int64_t paths = 2048;  ///< the least number of agents simulated to estimate the cost
  std::int64_t save_agents = 100;
  std::optional<double> horizon;  ///< chosen from the closed loop by default
  std::optional<double> dt;       ///< likewise
};

struct Problem {
  System system;
  Cost cost;
  Initial initial;
  Exploration exploration;
  Simulation simulation;
  Target target;
  Learning learning;
  MeanField mean_field;
  Population population;
};

}  // namespace mflq
