#pragma once

#include <mflq/matrix.h>

#include <cstdint>
#include <filesystem>
#include <optional>
#include <vector>

// Each struct below is one section of a problem file, for n states and m inputs. An empty matrix stands for
// its default, and every entry must be finite. Nothing is checked until a job gets the problem; it then
// throws InputError, which names the key, for any value that breaks a rule stated here.
namespace mflq {

/// Noise that all agents of a population share, written like an agent's own in System.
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
  Matrix B_mean = {};               ///< n by m: in uN
  Vector offset = {};               ///< n entries
  std::vector<Matrix> C_mean = {};  ///< the same three for each channel
  std::vector<Matrix> D_mean = {};
  std::vector<Vector> noise_offset = {};
  Time time = Time::continuous;
  CommonNoise common_noise = {};  ///< a section of its own in a file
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
  Matrix R;      ///< m by m; required. It need not be definite where noise or a step makes the cost convex
  Matrix Gamma;  ///< n by n
  double discount = 0;  ///< per unit of time; 0 or more
  Vector target = {};   ///< n entries
  Matrix N = {};        ///< n by m
  Matrix Q_mean = {};
  Matrix R_mean = {};
  Matrix W = {};  ///< of order 2n + 2m + 1
  SolutionConcept solution = SolutionConcept::social;
  std::optional<double> discount_factor = {};  ///< exp(-discount), in its place; above 0 and at most 1
  std::optional<double> horizon = {};          ///< positive, and a whole number in discrete time
  Matrix Q_terminal = {};                      ///< on x - Gamma_terminal xN - target_terminal
  Matrix Gamma_terminal = {};
  Vector target_terminal = {};
  Matrix W_terminal = {};  ///< on (x, xN, 1)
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

/// u = -K0 x + amplitude * sum_j sin(w_j t) while data is gathered.
struct Exploration {
  Matrix K0;                     ///< m by n; zero by default. It need not stabilize
  std::int64_t sinusoids = 100;  ///< for each input, up to a million; 0 for no probe
  double max_frequency =
      100;               ///< each w_j is uniform within plus and minus this, in radians per unit of time
  double amplitude = 1;  ///< of each sinusoid; 0 or more
  Matrix frequencies;    ///< the w_j, a row for each input; drawn from the seed by default
  /// Set when a problem is checked, if it gave no K0; it has no key. While K0 stays zero, `run` and `study`
  /// then replace settings that give no gains by those that a short trial finds, and say so in a note.
  bool automatic = false;
  /// A random probe of each agent's own, as strong as the shared one of this amplitude and in the same band.
  /// 0 by default; but agents that interact get 1, and a lower band, if nothing in this section is set.
  std::optional<double> individual_amplitude = {};
};

/// weak2 is a splitting of weak order 2 whose mean is exact; euler is Euler-Maruyama.
enum class Scheme : std::uint8_t { weak2, euler };
/// Antithetic paths 2i and 2i + 1 have opposite Brownian motions. Sobol path i is point i / 16 of scrambling
/// i modulo 16, through a Brownian bridge.
enum class Sampling : std::uint8_t { independent, antithetic, sobol };
/// Discrete increments take five values, with a normal's first five moments. Means and second moments stay
/// exactly the same, but single steps and the tails at short times do not.
enum class Increments : std::uint8_t { normal, discrete };

struct Simulation {
  std::int64_t paths =
      100;  ///< at least 1, even if antithetic, and rounded up to whole populations; the cap, with a target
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
  Increments increments = Increments::normal;  ///< normal, with Sobol points
};

/// `gains` watches every entry of K and Ks, and `moments` every mean and second moment at every time.
enum class TargetQuantity : std::uint8_t { none, gains, moments };

/// Stops once every standard error is at most absolute + relative * |value|; simulation.paths is the cap. A
/// quantity needs one of the two to be positive, and without one both must be 0.
struct Target {
  TargetQuantity quantity = TargetQuantity::none;
  double relative = 0;
  double absolute = 0;
};

/// `instrumental` fits the dynamics to every step; `least_squares` is Xu, Wang and Shen's, on the moments;
/// `filter` allows for noisy sensors, and needs a recording. `automatic` is the instrumental one, or the
/// filter for a recording whose residuals ask for it.
enum class Estimator : std::uint8_t { instrumental, least_squares, filter, automatic };

struct Learning {
  Estimator estimator = Estimator::automatic;
  double window = 0.9;  ///< the duration of the least-squares estimator's windows; positive
  /// Iterations are counted until a gain moves by less than this; positive. A loose one does not stop them
  /// early.
  double tolerance = 1e-4;
  bool offset = true;  ///< recordings get a constant in the drift and linear terms in the noise
  /// Samples by which a recording's input acts later than it is logged, from -1 to 1,000; found within -1 and
  /// 10 by default.
  std::optional<std::int64_t> delay = {};
  bool mean_input = true;  ///< recorded agents that interact may feel the average input
};

struct MeanField {
  /// Of the Monte Carlo average; at least 4. By default as many as were learned from, within 16 and 100,000.
  std::optional<std::int64_t> paths;
};

/// What agents take for xbar: a path computed ahead from the initial mean, or the population's true average.
enum class MeanFieldSource : std::uint8_t { computed, observed };

/// The finite population on which a policy is tried, and in which agents that interact are simulated.
struct Population {
  std::int64_t agents = 40;        ///< N; at least 1
  std::int64_t paths = 2048;       ///< the least number of agents simulated to estimate the cost; at least 16
  std::int64_t save_agents = 100;  ///< how many agents' paths go into the output; 0 or more
  std::optional<double> horizon;   ///< of the simulation, positive; chosen from the closed loop by default
  std::optional<double> dt;        ///< its step, likewise
  std::optional<MeanFieldSource> mean_field =
      {};  ///< observed by default under common noise, and otherwise computed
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
};

/// What a problem is checked for. A simulation needs neither inputs nor a cost.
enum class ProblemUse : std::uint8_t { control, simulation };

}  // namespace mflq
