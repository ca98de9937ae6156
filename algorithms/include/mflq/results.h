#pragma once

#include <mflq/problem.h>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace mflq {

/// Time-varying gains over a finite horizon. Discrete time has an entry for every step, up to a horizon of
/// 100,000; beyond that, settled steps are left out and an entry holds until the next. In continuous time the
/// entries are so close that linear interpolation is accurate to 1e-3.
struct Schedule {
  Vector time;  ///< increasing from 0; empty for an infinite horizon
  std::vector<Matrix> K;
  std::vector<Matrix> Ks;
  std::vector<Vector> k;
};

/// The policy is u = -K x - Ks xbar - k, for the mean field xbar. P and Pi solve the two Riccati equations, S
/// = Pi - P and Lambda = D'PD. All are at time 0 if the horizon is finite. In a game, Pi xbar is half the
/// gradient of an agent's value at x = xbar, and Pi and S need not be symmetric.
struct Gains {
  Matrix P;       ///< n by n, symmetric: what an agent's deviation from the mean field costs
  Matrix K;       ///< m by n
  Matrix Lambda;  ///< m by m
  Matrix S;       ///< n by n, symmetric except in a game
  Matrix Ks;      ///< m by n
  Matrix Pi;      ///< n by n, symmetric except in a game: what the mean field costs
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
  Matrix B_mean = {};                  ///< empty where they do not feel the average input
  bool discrete = false;               ///< discrete time: the next state is Ax + Bu + b
  bool about_operating_point = false;  ///< k serves only to hold a recorded plant at its OperatingPoint
};

/// Exact gains.
struct Solution : Estimates {
  History history;
  /// The larger residual of the two equations, relative to the sum of its terms' norms. Over a finite horizon
  /// it is the estimated relative error of the gains.
  double residual = 0;
  std::vector<std::string> warnings;            ///< reasons to doubt it, each naming a remedy
  std::vector<std::string> warning_codes = {};  ///< a fixed name for each warning, in the same order
};

/// A curve with standard errors, a column for each time.
struct Curve {
  Vector time;               ///< evenly spaced from 0
  Matrix value;              ///< a row for each state
  Matrix standard_error;     ///< of each entry of `value`
  Matrix spread = {};        ///< the standard deviation of a mean field under common noise; otherwise empty
  Matrix spread_error = {};  ///< the standard error of `spread`
};

/// How a model that was fitted to the start of a recording predicts the rest.
struct Prediction {
  /// For each state, 1 - (RMS prediction error) / (the state's standard deviation): 1 is perfect, and 0 is no
  /// better than predicting the average. NaN if there were too few data.
  Vector fit;
  std::int64_t horizon = 0;  ///< steps after which the prediction starts again from the data
  Vector time;               ///< of the first predicted samples, counting on across episodes
  Matrix measured;           ///< a row for each state and a column for each of those times; NaN where missing
  Matrix predicted;          ///< laid out like `measured`; NaN where a prediction starts
};

/// A recorded value that was left out of the fit.
struct SetAside {
  std::int64_t episode = 0;   ///< from 0
  std::int64_t sample = 0;    ///< within it, from 0
  std::int64_t variable = 0;  ///< the entry of z = (x, u), from 0
  double time = 0;
  double value = 0;
};

/// What the learner found out about a recording, besides the gains.
struct RecordingFindings {
  std::int64_t delay = 0;  ///< the whole number of samples that is nearest to `delay_time`
  /// Whether the policy keeps the fitted plant mean-square stable when it acts at the log's period and delay.
  bool stable_when_sampled = false;
  Prediction prediction;
  /// The autocorrelation of the residuals: a row for each state, and a column for each lag from 1.
  Matrix residual_autocorrelation;
  /// Row i * m + j correlates the residuals of state i with the changes of input j, at lags 0, 1, ...
  Matrix input_correlation;
  double correlation_error = 0;  ///< the standard error of these correlations, if the model is right
  std::int64_t spike_count = 0;
  std::vector<SetAside> spikes;  ///< the first ten thousand
  Vector refresh_period;         ///< samples between each state's updates; above 1 if repeats were set aside
  double delay_time = 0;         ///< from logging an input to its effect; K is for the plant without delay
  double delay_time_error = 0;   ///< its standard error; zero if the delay was given, or could not be sought
  /// For each of the first few spikes, the samples around it: their times in row 0, and the values that were
  /// kept of its variable in row 1. NaN stands for a value that was set aside, or lies beyond the episode.
  std::vector<Matrix> around_spikes = {};
};

/// How far the data support the learned gains.
struct Verdict {
  double excitation_condition = 0;    ///< the regressors' condition number; large if nearly collinear
  double stability_margin = 0;        ///< the rate at which E|x|^2 decays under the learned K
  double stability_margin_error = 0;  ///< its standard error
  Vector residual_correlation;        ///< at lag one, for each state; NaN where the residuals are negligible
};

/// The point at which a learned policy holds the plant: u = input - K (x - state) - Ks (xbar - state). It is
/// the equilibrium of the fitted drift nearest to the data's average, or the origin if that lies among the
/// data and they show no offset.
struct OperatingPoint {
  Vector state;  ///< n entries
  Vector input;  ///< m entries
};

/// Gains learned from data. Standard errors cover sampling error only.
struct Learned : Estimates {
  Estimates standard_error;                       ///< of each entry
  Estimator estimator = Estimator::instrumental;  ///< the one that was used
  std::int64_t paths = 0;                         ///< how many paths or episodes were learned from
  History history;
  Verdict verdict;
  Curve mean_field;                   ///< of the fitted drift under the policy, from the initial mean
  std::vector<std::string> warnings;  ///< reasons to doubt it, each naming a remedy
  std::vector<std::string> warning_codes = {};         ///< a fixed name for each warning, in the same order
  std::optional<OperatingPoint> operating_point = {};  ///< where an offset was fitted
  std::vector<std::string> notes = {};                 ///< what was chosen or assumed; no reason for doubt
  std::optional<RecordingFindings> recording = {};     ///< where the samples of a recording were at hand
  OperatingPoint operating_point_error = {};           ///< its standard errors; empty if there is no point
};

/// The cost per agent. It is a long-run average if there are constant terms but no discount or horizon.
struct SocialCost {
  std::int64_t agents = 0;    ///< N
  double simulated = 0;       ///< the Monte Carlo estimate
  double standard_error = 0;  ///< of `simulated`
  double exact = 0;           ///< the same policy's cost, computed without sampling
  double centralized = 0;     ///< the least that any policy can reach
  double bias = 0;            ///< of `simulated`, from the finite horizon and step; computed, not estimated
  double horizon = 0;         ///< of the simulation
  double dt = 0;              ///< its step
  std::int64_t paths = 0;     ///< agents that were simulated; with none, the simulation's numbers are NaN
  bool long_run_average = false;
  /// The least that one agent could pay if it saw every state while the others kept the policy. This and
  /// `centralized` are NaN if the minimum does not exist.
  double best_response = 0;
  bool is_game = false;  ///< the problem asks for a Nash equilibrium, so epsilon is what judges the policy

  [[nodiscard]] double gap() const { return exact - centralized; }
  /// The most that one agent can save by deviating alone: the policy is an epsilon-Nash equilibrium.
  [[nodiscard]] double epsilon() const { return exact - best_response; }
};

}  // namespace mflq
