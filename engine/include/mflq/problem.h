#pragma once

#include <mflq/matrix.h>

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

// Each struct below is one section of a problem file, for n states and m inputs. An empty matrix stands for
// its default, and every entry must be finite. Nothing is checked until a job gets the problem; it then
// throws InputError, which names the key, for any value that breaks a rule stated here.
namespace mflq {

/// Noise that all agents of a population share. The fields mean the same as in System.
struct CommonNoise {
  std::vector<Matrix> C = {};
  std::vector<Matrix> D = {};
  std::vector<Matrix> C_mean = {};
  std::vector<Matrix> D_mean = {};
  std::vector<Vector> noise_offset = {};
  Matrix Sigma = {};
};

enum class Time : std::uint8_t { continuous, discrete };

/// dx = (Ax + Bu) dt + sum_j (C_j x + D_j u) dw_j + Sigma dv, in Ito's sense, with independent Brownian
/// motions. Terms in the population's averages xN and uN, and constants, are zero by default. In discrete
/// time the right side is the next state, and each noise has unit variance.
struct System {
  Matrix A;                         ///< n by n; required
  Matrix B;                         ///< n by m; required, except to simulate
  std::vector<Matrix> C;            ///< n by n for each channel; zero by default
  std::vector<Matrix> D;            ///< n by m for each channel; zero by default
  Matrix Sigma;                     ///< n by r, for r additive channels; none by default
  Matrix A_mean = {};               ///< n by n: the drift's term in xN
  Matrix B_mean = {};               ///< n by m: the drift's term in uN
  Vector offset = {};               ///< n entries: the drift's constant
  std::vector<Matrix> C_mean = {};  ///< channel j adds (C_mean_j xN + D_mean_j uN + noise_offset_j) dw_j
  std::vector<Matrix> D_mean = {};
  std::vector<Vector> noise_offset = {};
  Time time = Time::continuous;
  CommonNoise common_noise = {};  ///< a section of its own in a file
  /// What results call the n states, each with any unit in brackets, as in "angle [rad]"; x1, x2, ... by
  /// default.
  std::vector<std::string> state_names = {};
  std::vector<std::string> input_names = {};  ///< likewise for the m inputs
};

/// `social` minimizes the agents' average cost; under `nash` no agent gains by deviating alone.
enum class SolutionConcept : std::uint8_t { social, nash };

/// With e = x - Gamma xN - target and zeta = (x, u, xN, uN, 1), an agent pays exp(-discount t) times
///
///     e'Q e + 2 e'N u + u'R u + xN' Q_mean xN + uN' R_mean uN + zeta' W zeta
///
/// over all time, or up to a horizon and then the terminal cost. Weights are symmetric, and zero by default.
/// Simulating needs no cost.
struct Cost {
  Matrix Q;      ///< n by n, and indefinite if need be; required
  Matrix R;      ///< m by m; required. May be indefinite if noise or discrete time makes the cost convex
  Matrix Gamma;  ///< n by n
  double discount = 0;  ///< per unit of time; 0 or more
  Vector target = {};   ///< n entries
  Matrix N = {};        ///< n by m
  Matrix Q_mean = {};
  Matrix R_mean = {};
  Matrix W = {};  ///< 2n + 2m + 1 rows and columns
  SolutionConcept solution = SolutionConcept::social;
  std::optional<double> discount_factor = {};  ///< exp(-discount), given instead of it; in (0, 1]
  std::optional<double> horizon = {};          ///< positive, and a whole number in discrete time
  Matrix Q_terminal = {};                      ///< the weight on x - Gamma_terminal xN - target_terminal
  Matrix Gamma_terminal = {};
  Vector target_terminal = {};
  Matrix W_terminal = {};  ///< a further terminal weight, on (x, xN, 1)
};

enum class Distribution : std::uint8_t { uniform, normal, fixed };

/// The state at time 0. Fields that the distribution does not use must be empty.
struct Initial {
  Distribution distribution = Distribution::uniform;
  Vector low;         ///< uniform: n lower ends; zeros by default
  Vector high;        ///< uniform: n upper ends, none below `low`; ones by default
  Vector mean;        ///< normal and fixed: n entries; zeros by default
  Matrix covariance;  ///< normal: n by n, positive semidefinite; the identity by default
};

/// The input while data is gathered: u = -K0 x + amplitude * sum_j sin(w_j t). The second term is the probe.
struct Exploration {
  Matrix K0;                     ///< m by n; zero by default. It need not stabilize
  std::int64_t sinusoids = 100;  ///< for each input, up to a million; 0 for no probe
  double max_frequency = 100;    ///< each w_j is uniform within +- this, in radians per unit of time
  double amplitude = 1;          ///< of each sinusoid; 0 or more
  Matrix frequencies;            ///< the w_j, a row for each input; drawn from the seed by default
  /// Not a key of the file: checking a problem sets it if no K0 was given. If K0 is still zero and the
  /// settings give no supported gains, `run` and `study` then find better ones by a short trial, and say so
  /// in a note.
  bool automatic = false;
  /// Gives each agent a random probe of its own, with the variance and bandwidth of a shared probe of this
  /// amplitude. 0 by default; but if agents interact and this section changes nothing, 1 with
  /// max_frequency = 5. `run` and `study` also choose those two where the gains cannot be learned without
  /// them.
  std::optional<double> individual_amplitude = {};
};

/// weak2 is a splitting of weak order 2 whose mean is exact; euler is Euler-Maruyama.
enum class Scheme : std::uint8_t { weak2, euler };
/// Antithetic paths 2i and 2i + 1 have opposite Brownian motions; if agents interact, populations 2i and 2i +
/// 1 do. Sobol sampling uses 16 scramblings of the Sobol sequence: a Brownian bridge builds path i from point
/// i / 16 of scrambling i % 16.
enum class Sampling : std::uint8_t { independent, antithetic, sobol };
/// Discrete increments take five values, with a normal's first five moments. Means and second moments stay
/// exactly the same, but single steps and the tails at short times do not.
enum class Increments : std::uint8_t { normal, discrete };

struct Simulation {
  /// At least 1, a multiple of 2 if antithetic, and rounded up to whole populations or pairs of them. With a
  /// Target, the most.
  std::int64_t paths = 100;
  double dt = 0.001;  ///< the time step; positive. In discrete time it is 1, and the default duration 200
  double duration = 10.9;  ///< duration / dt, rounded to nearest, makes 1 to 1e12 steps
  std::int64_t seed = 1;   ///< of all random numbers; 0 or more
  Scheme scheme = Scheme::weak2;
  Sampling sampling = Sampling::independent;
  bool mirror_initial = false;     ///< an antithetic pair mirrors its initial state instead of sharing it
  std::int64_t save_paths = 100;   ///< how many of the first paths are kept whole; 0 or more
  std::int64_t save_every = 1;     ///< moments and paths are kept at every so many steps; at least 1
  bool learning_data = true;       ///< gathers the instrumental estimator's sums, which need n + m <= 40
  double checkpoint_seconds = 60;  ///< the least time between two checkpoints; 0 or more
  Increments increments = Increments::normal;  ///< must be normal with Sobol sampling
  /// How many steps the instrumental estimator takes together: 1, 2, 4, ... or 64, and at most 8 where agents
  /// interact or have probes of their own. By default, as many up to 16 as cost next to no accuracy.
  std::optional<std::int64_t> learning_stride = {};
};

/// `gains` watches every entry of K, Ks and k, and `moments` every mean and second moment at every time.
enum class TargetQuantity : std::uint8_t { none, gains, moments };

/// A run stops once every watched standard error is at most absolute + relative * |value|, or at
/// simulation.paths. With a quantity, one of the two must be positive; with `none`, both must be 0.
struct Target {
  TargetQuantity quantity = TargetQuantity::none;
  double relative = 0;
  double absolute = 0;
};

/// `instrumental` fits the dynamics to every step; `least_squares` is Xu, Wang and Shen's method, on the
/// moments; `filter` allows for noisy sensors, and needs a recording. `automatic` is `instrumental`, or
/// `filter` for a recording whose residuals show sensor noise.
enum class Estimator : std::uint8_t { instrumental, least_squares, filter, automatic };

struct Learning {
  Estimator estimator = Estimator::automatic;
  double window = 0.9;  ///< the duration of the least-squares estimator's windows; positive
  /// Reports count the iterations until a gain changes by less than this; positive. A large value does not
  /// make the gains less accurate, because the iteration itself goes on until it has converged.
  double tolerance = 1e-4;
  bool offset = true;  ///< recordings get a constant in the drift and linear terms in the noise
  /// How many samples after it is logged a recording's input takes effect, from -1 to 1,000. By default it is
  /// estimated from the data, and need not be whole.
  std::optional<std::int64_t> delay = {};
  bool mean_input = true;  ///< the dynamics of recorded agents that interact may depend on uN
  /// How many agents a recorded population has, if only some of them were recorded; at least 2.
  std::optional<std::int64_t> population_size = {};
  bool start_at_rest = false;  ///< the first sample of each recorded episode is an equilibrium of the plant

  // Only `design` takes the rest.
  /// The inputs that are measured but cannot be controlled, each by its number from 1 or by its name.
  std::vector<std::string> disturbances = {};
  Vector setpoint = {};  ///< the outputs to hold; by default the equilibrium that is nearest to the data
  std::optional<std::int64_t> period = {};  ///< the controller's step, in samples of the log; 1 to 10,000
};

struct MeanField {
  /// Paths that are averaged to estimate the mean field; at least 4. By default as many as the gains were
  /// learned from, but between 16 and 100,000.
  std::optional<std::int64_t> paths;
};

/// The xbar in u = -K x - Ks xbar - k: computed ahead from the initial mean, or the population's average.
enum class MeanFieldSource : std::uint8_t { computed, observed };

/// The finite population on which a policy is tried, and in which agents that interact are simulated.
struct Population {
  std::int64_t agents = 40;        ///< N; at least 1
  std::int64_t paths = 2048;       ///< the least number of agents simulated to estimate the cost; at least 16
  std::int64_t save_agents = 100;  ///< how many agents' paths go into the output; 0 or more
  std::optional<double> horizon;   ///< of the simulation, positive; chosen from the closed loop by default
  std::optional<double> dt;        ///< the simulation's step, positive; also chosen by default
  std::optional<MeanFieldSource> mean_field = {};  ///< by default observed only under common noise
};

/// Where a problem's settings came from, by their keys in a problem file. mflq chooses a setting only if it
/// was not given. One that differs from its default, or from what mflq filled in, counts as given without
/// being listed.
struct Origins {
  std::set<std::string> given;  ///< even if equal to the default; parse_problem lists all that it reads
  std::map<std::string, double> filled;  ///< the values that mflq has chosen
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
  std::filesystem::path source = {};  ///< the file that it was read from, if any; no job overwrites that
  Origins origins = {};
};

/// What a problem is checked for. A simulation needs neither inputs nor a cost.
enum class ProblemUse : std::uint8_t { control, simulation };

}  // namespace mflq
