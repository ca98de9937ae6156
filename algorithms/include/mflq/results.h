#pragma once

#include <mflq/problem.h>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace mflq {

/// Gains over a finite horizon: at every step in discrete time, and otherwise so densely that straight lines
/// between them are right to 1e-3.
struct Schedule {
  Vector time;  ///< increasing from 0; empty for an infinite horizon
  std::vector<Matrix> K;
  std::vector<Matrix> Ks;
  std::vector<Vector> k;
};

/// The policy is u = -K x - Ks xbar - k. P and Pi solve the two Riccati equations, S = Pi - P and Lambda =
/// D'PD. All are at time 0 if the horizon is finite. In a game Pi xbar is half the slope of an agent's value
/// at x = xbar, and neither it nor S need be symmetric.
struct Gains {
  Matrix P;       ///< n by n, symmetric: what an agent's deviation from the mean field costs
  Matrix K;       ///< m by n
  Matrix Lambda;  ///< m by m
  Matrix S;       ///< n by n, symmetric
  Matrix Ks;      ///< m by n
  Matrix Pi;      ///< n by n, symmetric: what the mean field costs
  Vector k = {};  ///< m entries; empty stands for zero
  Schedule schedule = {};
};

/// One step of a policy iteration: (P, K, Lambda) in the first stage, and (S, Ks) in the second.
struct Iterate {
  Matrix value;       ///< P or S
  Matrix gain;        ///< K or Ks
  Matrix Lambda;      ///< zero in the second stage
  double change = 0;  ///< the Frobenius norm of the gain's change
};

/// The steps of both policy iterations; the last of each is the answer.
struct History {
  std::vector<Iterate> feedback;
  std::vector<Iterate> mean_field;
};

/// Gains together with the drift they belong to.
struct Estimates : Gains {
  Matrix A;                  ///< n by n
  Matrix B;                  ///< n by m
  Vector offset = {};        ///< b in dx = (Ax + Bu + b) dt; empty where there is none
  Vector sensor_noise = {};  ///< the standard deviation for each state; empty unless the filter estimated it
  std::filesystem::path source = {};   ///< the file that they were read from, if any; no job overwrites that
  Matrix A_mean = {};                  ///< empty where the agents do not feel the average state
  Matrix B_mean = {};                  ///< likewise for the input
  bool discrete = false;               ///< A then gives the next state
  bool about_operating_point = false;  ///< k only holds a recorded plant at its OperatingPoint
};

/// Exact gains.
struct Solution : Estimates {
  History history;
  double residual = 0;  ///< the larger of the two equations', each relative to the sum of its terms' norms
  std::vector<std::string> warnings;            ///< reasons to doubt it, each naming a remedy
  std::vector<std::string> warning_codes = {};  ///< a fixed name for each warning, in the same order
};

/// A curve with standard errors, a column for each time.
struct Curve {
  Vector time;            ///< evenly spaced from 0
  Matrix value;           ///< a row for each state
  Matrix standard_error;  ///< likewise
  Matrix spread = {};  ///< of a mean field that common noise makes random, its standard deviation; else empty
  Matrix spread_error = {};
};

/// How a model that was fitted to the start of a recording predicts the rest.
struct Prediction {
  /// For each state, 1 less the error's size over the state's spread: 1 is perfect, and 0 no better than the
  /// average. NaN if there were too few data.
  Vector fit;
  std::int64_t horizon = 0;  ///< steps after which the prediction starts again from the data
  Vector time;               ///< of the first predicted samples, counting on across episodes
  Matrix measured;           ///< a row for each state and a column for each of those times; NaN where missing
  Matrix predicted;          ///< likewise; NaN where a prediction starts
};

/// A value of a recording that was not learned from.
struct SetAside {
  std::int64_t episode = 0;   ///< from 0
  std::int64_t sample = 0;    ///< within it, from 0
  std::int64_t variable = 0;  ///< the entry of z = (x, u), from 0
  double time = 0;
  double value = 0;
};

/// What was found in a recording on the way to its gains.
struct RecordingFindings {
  std::int64_t delay =
      0;  ///< samples by which the input acts later than it is logged; K is for the plant without
  /// Whether K keeps the fitted plant mean-square stable when it is applied at the log's period and delay.
  bool stable_when_sampled = false;
  Prediction prediction;
  /// Of each state's residuals, a row for each: with their own past, a column for each lag from 1.
  Matrix residual_autocorrelation;
  /// With the last changes of each input: row i * m + j is for state i and input j, with a column for each
  /// lag from 0.
  Matrix input_correlation;
  double correlation_error = 0;  ///< of either, if the model is right
  std::int64_t spike_count = 0;
  std::vector<SetAside> spikes;  ///< the first ten thousand
  Vector refresh_period;         ///< for each state, in samples; above 1 where its repeats were set aside
};

/// How far the data support the learned gains.
struct Verdict {
  double excitation_condition = 0;    ///< of the regressors; large when they hardly vary independently
  double stability_margin = 0;        ///< the rate at which E|x|^2 decays under the learned K
  double stability_margin_error = 0;  ///< its standard error
  Vector residual_correlation;        ///< at lag one, for each state; NaN where the residuals are negligible
};

/// What a learned policy holds the plant at: u = input - K (x - state) - Ks (xbar - state). It is the origin
/// unless the data show an offset, and then the equilibrium of the fitted drift that is nearest to their
/// average.
struct OperatingPoint {
  Vector state;  ///< n entries
  Vector input;  ///< m entries
};

/// Gains learned from data. Standard errors cover sampling error only.
struct Learned : Estimates {
  Estimates standard_error;                       ///< of each entry
  Estimator estimator = Estimator::instrumental;  ///< the one that was used
  std::int64_t paths = 0;                         ///< or episodes, that were learned from
  History history;
  Verdict verdict;
  Curve mean_field;                   ///< of the fitted drift under the policy, from the initial mean
  std::vector<std::string> warnings;  ///< reasons to doubt it, each naming a remedy
  std::vector<std::string> warning_codes = {};         ///< a fixed name for each warning, in the same order
  std::optional<OperatingPoint> operating_point = {};  ///< where an offset was fitted
  std::vector<std::string> notes = {};                 ///< what was chosen or assumed; no reason for doubt
  std::optional<RecordingFindings> recording = {};     ///< where the samples of a recording were at hand
};

/// The social cost per agent: a long-run average when there are constant terms, and neither a discount nor a
/// horizon.
struct SocialCost {
  std::int64_t agents = 0;    ///< N
  double simulated = 0;       ///< the Monte Carlo estimate
  double standard_error = 0;  ///< of `simulated`
  double exact = 0;           ///< of the same policy
  double centralized = 0;     ///< the least that any policy can reach
  double bias = 0;            ///< of `simulated`, from the finite horizon and step; computed, not estimated
  double horizon = 0;         ///< of the simulation
  double dt = 0;              ///< its step
  std::int64_t paths = 0;     ///< agents that were simulated
  bool long_run_average = false;
  /// The least that one agent could pay, seeing every state, while the others keep the policy. Like
  /// `centralized`, NaN where there is no least.
  double best_response = 0;
  bool is_game = false;  ///< the problem asks for a Nash equilibrium, so epsilon is what judges the policy

  [[nodiscard]] double gap() const { return exact - centralized; }
  /// The policy is an epsilon-Nash equilibrium for this.
  [[nodiscard]] double epsilon() const { return exact - best_response; }
};

}  // namespace mflq
