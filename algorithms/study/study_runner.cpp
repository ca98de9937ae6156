#include "algorithms/study/study_runner.h"

#include <fmt/format.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <numeric>

#include "algorithms/learning/learner.h"
#include "algorithms/population/mean_field.h"
#include "algorithms/population/population.h"
#include "algorithms/regression/simulated_statistics.h"
#include "algorithms/riccati/estimates.h"
#include "algorithms/riccati/solve.h"
#include "algorithms/study/error_scale.h"
#include "engine/model/initial_state.h"
#include "engine/populations/population_moments.h"
#include "engine/sampling/sampler.h"
#include "engine/stepping/checked_problem.h"
#include "engine/stepping/scheme_moments.h"
#include "engine/support/first_error.h"
#include "engine/support/threads.h"
#include "engine/support/time_grid.h"
#include "engine/support/warnings.h"

namespace mflq {
namespace {

constexpr double kNotDefined = std::numeric_limits<double>::quiet_NaN();
constexpr double kInfinite = std::numeric_limits<double>::infinity();
constexpr std::array kStudiedMatrices{kEstimateMatrices[0], kEstimateMatrices[1], kEstimateMatrices[2],
                                      kEstimateMatrices[3], kEstimateMatrices[4], kEstimateMatrices[6],
                                      kEstimateMatrices[7]};
constexpr Index kIdentified = kStudiedMatrices.size();
constexpr Index kMonteCarlo = kIdentified + 1;
constexpr Index kExcessCost = kIdentified + 2;
constexpr Index kMean = kIdentified + 3;
constexpr Index kSecondMoment = kIdentified + 4;
constexpr Index kMeanFieldSampling = kIdentified + 5;
constexpr Index kConstantGain = kIdentified + 6;
constexpr Index kQuantities = kStudyQuantities.size();

double seconds_since(std::chrono::steady_clock::time_point start) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

double share_covered(const Matrix& estimate, const Matrix& error, const Matrix& exact) {
  const double rounding = 1e-12 * exact.cwiseAbs().maxCoeff();
  return ((estimate - exact).array().abs() <= 1.96 * error.array() + rounding).cast<double>().mean();
}

/// The root mean square, over all times, of the norm of the first `count` entries of z.
double typical_size(const Moments& moments, Index count) {
  const Matrix squares =
      moments.second(Eigen::seqN(0, count, moments.mean.rows() + 1), Eigen::seqN(0, moments.second.cols()));
  return std::sqrt(squares.sum() / static_cast<double>(squares.cols()));
}

class StudyRun {
 public:
  StudyRun(const Problem& problem, const StudyPlan& plan, const Monitor& monitor)
      : problem_(problem),
        model_(model_of(problem)),
        monitor_(monitor),
        exact_(exact_solution(problem, monitor)),
        start_(initial_mean(problem.initial)),
        start_size_(std::sqrt(start_.squaredNorm() + initial_covariance(problem.initial).trace())),
        optimum_(decentralized_cost(model_, policy_for(problem, exact_), kInfinite, monitor)
                     .value_or(kNotDefined)) {
    study_.plan = plan;
    if (model_.dynamics.interacts()) study_.agents = problem.population.agents;
    for (const double dt : plan.dt) {
      for (const Sampling sampling : plan.samplings) {
        for (const std::int64_t paths : plan.paths) add_rows(dt, sampling, paths);
      }
    }
    estimates_.assign(study_.rows.size(), std::vector<Estimates>(plan.repeats));
  }

  Study run() {
    const StudyPlan& plan = study_.plan;
    const Index estimators = std::ssize(plan.estimators);
    std::vector<Index> cells(study_.rows.size() / estimators);
    std::iota(cells.begin(), cells.end(), 0);
    const auto work = [&](Index cell) {
      return static_cast<double>(study_.rows[cell * estimators].paths) / study_.rows[cell * estimators].dt;
    };
    std::stable_sort(cells.begin(), cells.end(), [&](Index a, Index b) { return work(a) > work(b); });

    // Each thread takes one repeat at a time, the longest first. Idle threads help with the last ones.
    std::atomic<std::int64_t> next = 0;
    FirstError failure;
    in_parallel(tbb::this_task_arena::max_concurrency(), [&](Index) {
      for (std::int64_t job = next++; job < std::ssize(cells) * plan.repeats; job = next++) {
        failure.guard(job, [&] {
          tbb::this_task_arena::isolate(
              [&] { run_repeat(cells[job / plan.repeats] * estimators, job % plan.repeats); });
        });
      }
    });
    failure.rethrow();
    for (std::size_t row = 0; row < study_.rows.size(); ++row) summarize(study_.rows[row], estimates_[row]);
    for (const double dt : plan.dt) {
      for (const Sampling sampling : plan.samplings) {
        for (const Estimator estimator : plan.estimators)
          study_.rates.push_back(fit_rate(estimator, dt, sampling));
      }
    }
    for (Index quantity = 0; quantity < kQuantities; ++quantity) {
      if (near_zero_.at(quantity)) study_.near_zero.emplace_back(kStudyQuantities.at(quantity));
    }
    return study_;
  }

 private:
  void add_rows(double dt, Sampling sampling, std::int64_t paths) {
    const std::int64_t repeats = study_.plan.repeats;
    StudyRow row{.paths = paths,
                 .dt = dt,
                 .seeds = {},
                 .failures = std::vector<std::string>(repeats),
                 .error = Matrix::Constant(repeats, kQuantities, kInfinite),
                 .covered = Matrix::Zero(repeats, kQuantities),
                 .seconds = Vector::Zero(repeats),
                 .bias = Vector::Constant(kQuantities, kNotDefined),
                 .bias_floor = Vector::Constant(kQuantities, kNotDefined),
                 .sampling = sampling};
    row.covered.col(kExcessCost).setConstant(kNotDefined);
    PathStream seeds(problem_.simulation.seed, Purpose::study, Draw::initial_state, paths);
    for (std::int64_t repeat = 0; repeat < repeats; ++repeat)
      row.seeds.push_back(static_cast<std::int64_t>(seeds() >> 11));
    for (const Estimator estimator : study_.plan.estimators) {
      row.estimator = estimator;
      study_.rows.push_back(row);
    }
  }

  void run_repeat(Index first_row, Index repeat) {
    const std::vector<Estimator>& estimators = study_.plan.estimators;
    Problem problem = problem_;
    problem.simulation.paths = study_.rows[first_row].paths;
    problem.simulation.dt = study_.rows[first_row].dt;
    problem.simulation.sampling = study_.rows[first_row].sampling;
    problem.simulation.seed = study_.rows[first_row].seeds[repeat];
    problem.simulation.learning_data = std::ranges::any_of(estimators, needs_learning_sums);
    const auto start = std::chrono::steady_clock::now();
    std::optional<Statistics> statistics;
    std::string simulation_failure;
    try {
      statistics = gather_statistics(problem, monitor_);
    } catch (const Diverged& error) {
      simulation_failure = error.what();
    }
    const double simulating = seconds_since(start);
    const double explored_size =
        statistics ? record_moments(std::span(study_.rows).subspan(first_row, estimators.size()), repeat,
                                    problem, *statistics)
                   : 0;
    // The probe inflates the states, so their size under it counts only if they start at zero.
    const double state = start_size_ > 0 ? start_size_ : explored_size;
    for (Index index = first_row; index < first_row + std::ssize(estimators); ++index) {
      StudyRow& row = study_.rows[index];
      row.seconds(repeat) = simulating;
      row.failures[repeat] = simulation_failure;
      problem.learning.estimator = row.estimator;
      try {
        if (statistics) estimates_[index][repeat] = measure(problem, *statistics, state, row, repeat);
      } catch (const NoAnswer& error) {
        row.failures[repeat] = error.what();
      }
    }
  }

  void record(StudyRow& row, Index repeat, Index quantity, const Matrix& estimate, const Matrix& error,
              const Matrix& exact, ErrorScale scale) {
    const double distance = (estimate - exact).norm() / scale.size;
    row.error(repeat, quantity) = std::isnan(distance) ? kInfinite : distance;
    row.covered(repeat, quantity) = share_covered(estimate, error, exact);
    if (scale.is_natural) near_zero_.at(quantity) = true;
  }

  void record_curve(StudyRow& row, Index repeat, Index quantity, const Curve& curve, const Matrix& exact,
                    double state) {
    record(row, repeat, quantity, curve.value, curve.standard_error, exact, curve_scale(exact, state));
  }

  /// Returns the root mean square of |x| in the exploration.
  double record_moments(std::span<StudyRow> rows, Index repeat, const Problem& problem,
                        const Statistics& statistics) {
    const Process process = exploration_process(problem);
    const Moments exact = process.interaction ? population_moments(process).agent : scheme_moments(process);
    // The exact second moments leave out the agents' individual probes, so they cannot be compared under
    // those.
    const bool has_second = !process.interaction || process.interaction->probe_size == 0;
    const Moments found = sample_moments(statistics.frame, statistics.sums);
    const Curve mean{statistics.frame.time, found.mean, mean_errors(statistics.frame, statistics.sums)};
    const Matrix of_second = second_moment_errors(statistics.frame, statistics.sums);
    for (StudyRow& row : rows) {
      record_curve(row, repeat, kMean, mean, exact.mean, typical_size(found, found.mean.rows()));
      record(row, repeat, kSecondMoment, found.second, of_second, exact.second,
             matrix_scale(exact.second, 0));
      if (!has_second) row.error(repeat, kSecondMoment) = row.covered(repeat, kSecondMoment) = kNotDefined;
    }
    return typical_size(found, process.states());
  }

  [[nodiscard]] ErrorScale scale_of(const NamedMatrix& matrix) const {
    return matrix_scale(exact_.*matrix.member, natural_size(matrix.name, exact_, model_.objective, 0));
  }

  /// `state` is the natural size of x.
  Estimates measure(const Problem& problem, const Statistics& statistics, double state, StudyRow& row,
                    Index repeat) {
    const auto start = std::chrono::steady_clock::now();
    Learned learned = learn_gains(statistics, {model_.objective, problem.learning, start_});
    row.seconds(repeat) += seconds_since(start);
    for (Index quantity = 0; quantity < kIdentified; ++quantity) {
      const auto member = kStudiedMatrices[quantity].member;
      record(row, repeat, quantity, learned.*member, learned.standard_error.*member, exact_.*member,
             scale_of(kStudiedMatrices[quantity]));
    }
    record(row, repeat, kConstantGain, learned.k, learned.standard_error.k, exact_.k,
           matrix_scale(exact_.k, natural_size("k", exact_, model_.objective, state)));
    const Curve& identified = learned.mean_field;
    record_curve(row, repeat, kIdentified, identified, true_mean_field(problem, exact_, identified.time),
                 state);
    const std::optional<double> cost =
        decentralized_cost(model_, policy_for(problem, learned), kInfinite, monitor_);
    if (!cost) return learned;  // an unstable policy keeps its infinite errors
    row.error(repeat, kExcessCost) = (*cost - optimum_) / (optimum_ != 0 ? std::abs(optimum_) : 1);
    // An equilibrium does not minimize the cost, so a wrong gain may lower it. Count the size of the change.
    if (model_.objective.is_game) row.error(repeat, kExcessCost) = std::abs(row.error(repeat, kExcessCost));
    const std::int64_t every = std::max<std::int64_t>(1, step_count(problem.simulation) / 200);
    const double dt = problem.simulation.dt;
    const Vector time =
        model_.objective.horizon
            ? identified.time
            : time_grid(std::llround(identified.time(identified.time.size() - 1) / dt) / every + 1, every,
                        dt);
    const Curve averaged = simulate_mean_field(
        problem, learned, time, problem.mean_field.paths.value_or(row.paths), {{}, monitor_.interrupted});
    record_curve(row, repeat, kMonteCarlo, averaged, true_mean_field(problem, exact_, averaged.time), state);
    // The Monte Carlo mean field's standard errors ignore the error of the gains. So their coverage is judged
    // against the true system's mean field under the learned gains, rather than under the exact gains.
    record_curve(row, repeat, kMeanFieldSampling, averaged, true_mean_field(problem, learned, averaged.time),
                 state);
    row.covered(repeat, kMonteCarlo) = row.covered(repeat, kMeanFieldSampling);
    return learned;
  }

  void summarize(StudyRow& row, std::vector<Estimates>& estimates) {
    if (row.failure_count() > 0) {
      const auto example = std::find_if(row.failures.begin(), row.failures.end(),
                                        [](const std::string& why) { return !why.empty(); });
      warn(study_,
           {{"failed_fits", fmt::format("{} of {} {} fits failed at {} paths and dt = {:g}, and "
                                        "count as infinite errors. The first: {}",
                                        row.failure_count(), row.failures.size(), name_of(row.estimator),
                                        row.paths, row.dt, example->substr(0, example->find('\n')))}});
    }
    std::erase_if(estimates, [](const Estimates& fit) { return fit.K.size() == 0; });
    if (estimates.size() < 2) return;
    const auto count = static_cast<double>(estimates.size());
    for (Index quantity = 0; quantity < kIdentified; ++quantity) {
      const auto member = kStudiedMatrices[quantity].member;
      const Matrix& exact = exact_.*member;
      Matrix average = 0 * exact;
      for (const Estimates& fit : estimates) average += fit.*member / count;
      double scatter = 0;
      for (const Estimates& fit : estimates) scatter += (fit.*member - average).squaredNorm();
      const double size = scale_of(kStudiedMatrices[quantity]).size;
      row.bias(quantity) = (average - exact).norm() / size;
      row.bias_floor(quantity) = std::sqrt(scatter / (count * (count - 1))) / size;
    }
  }

  [[nodiscard]] StudyRate fit_rate(Estimator estimator, double dt, Sampling sampling) const {
    StudyRate rate{estimator, dt, Vector::Constant(kQuantities, kNotDefined),
                   Vector::Constant(kQuantities, kNotDefined), sampling};
    for (Index quantity = 0; quantity < kQuantities; ++quantity) {
      // Errors fall as 1 / sqrt(paths). At a minimum of the cost, its excess is quadratic in them, and falls
      // as 1 / paths. A game's equilibrium is no minimum.
      const bool is_quadratic = quantity == kExcessCost && !model_.objective.is_game;
      Matrix line(0, 3);
      for (const StudyRow& row : study_.rows) {
        const double median = row.percentile(quantity, 0.5);
        if (row.estimator != estimator || row.dt != dt || row.sampling != sampling ||
            !std::isfinite(median) || median <= 0)
          continue;
        const auto paths = static_cast<double>(row.paths);
        line.conservativeResize(line.rows() + 1, 3);
        line.bottomRows(1) << 1, std::log(paths), std::log(median);
        // The rows ascend in paths, so the forecast from the largest count is the one that is kept.
        rate.paths_needed(quantity) =
            std::ceil(paths * std::pow(median / study_.plan.target_error, is_quadratic ? 1 : 2));
      }
      if (line.rows() > 1)
        rate.slope(quantity) = least_squares(line.leftCols(2), line.rightCols(1)).solution(1, 0);
    }
    return rate;
  }

  const Problem& problem_;
  Model model_;
  const Monitor& monitor_;
  Estimates exact_;
  Vector start_;
  double start_size_;  // the root mean square of |x(0)|
  double optimum_;
  Study study_;
  std::vector<std::vector<Estimates>> estimates_;
  std::array<std::atomic<bool>, kQuantities> near_zero_{};
};

}  // namespace

Study run_study(const Problem& problem, const StudyPlan& plan, const Monitor& monitor) {
  return StudyRun(problem, plan, monitor).run();
}

}  // namespace mflq
