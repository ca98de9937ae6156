#include "algorithms/observer/loop_cost.h"

#include <cmath>

#include "algorithms/riccati/policy_iteration.h"
#include "engine/statistics/gram_sums.h"

namespace mflq {
namespace {

// The verdict solves several hundred Riccati equations, each to only a few digits and from a good start. The
// solver in algorithms/riccati works to full precision, and would take ten times as long.

/// The sum of A'^k W A^k over all k, by doubling the number of terms. Nothing unless A is stable.
std::optional<Matrix> geometric_sum(Matrix A, Matrix W) {
  constexpr int kMostDoublings = 30;
  for (int doubling = 0; doubling < kMostDoublings; ++doubling) {
    const double size = A.squaredNorm();
    if (size < 1e-7) return W;
    if (!(size < 1e30)) break;
    const Matrix transposed = A.transpose();
    W += quick_outer_products(quick_outer_products(transposed, W), transposed);
    A = quick_outer_products(A, transposed);
  }
  return std::nullopt;
}

struct QuickOptimum {
  Matrix K;
  Matrix P;
  Matrix curvature;  ///< of the cost in u
};

/// Policy iteration for z+ = A z + B u.
std::optional<QuickOptimum> quick_optimum(const Matrix& A, const Matrix& B, const Matrix& weight, Matrix K) {
  constexpr int kMostSteps = 60;
  const Index n = A.rows();
  const Index m = B.cols();
  const auto value = [&] { return geometric_sum(A - B * K, congruence(weight, closing_map(K))); };
  std::optional<Matrix> P = value();
  if (!P) {
    Dynamics model = linear_dynamics(A - Matrix::Identity(n, n), B);
    model.discrete = true;
    K = find_stabilizer(model, weight.topLeftCorner(n, n), weight.bottomRightCorner(m, m), K).value_or(K);
    P = value();
  }
  for (int step = 0; P && step < kMostSteps; ++step) {
    const Matrix slopes = weight.bottomRows(m) + between(B, *P, side_by_side(A, B));
    const std::optional<Matrix> next = solve_positive_definite(slopes.rightCols(m), slopes.leftCols(n));
    if (!next) break;
    const double gained = congruence(slopes.rightCols(m), *next - K).trace();
    K = *next;
    if (gained <= 1e-6 * (congruence(slopes.rightCols(m), K).trace() + 1e-6 * weight.trace()))
      return QuickOptimum{K, *P, slopes.rightCols(m)};
    P = value();
  }
  return std::nullopt;
}

/// The Kalman filter is the optimum of the dual problem. Its K is G', and its P the covariance of the
/// estimate's error.
std::optional<QuickOptimum> quick_filter(const SampledPlant& plant, const Matrix& G) {
  const Index n = plant.A.rows();
  const Matrix reads = selector(0, plant.known, n).transpose();
  // G may be for another length of memory, or empty if that model had none.
  const Matrix start =
      G.size() > 0 ? inner_products(G, Matrix::Identity(G.rows(), n)) : Matrix(Matrix::Zero(plant.known, n));
  return quick_optimum(plant.A.transpose(), inner_products(plant.A, reads),
                       congruence(plant.noise, side_by_side(Matrix::Identity(n, n), reads)), start);
}

}  // namespace

Feedback state_feedback(const Matrix& K) {
  return {Matrix(0, 0), Matrix(0, K.cols()), Matrix(0, K.rows()), Matrix(K.rows(), 0), -K};
}

ClosedPlant closed_plant(const SampledPlant& plant, const Feedback& feedback) {
  const Matrix reads = selector(0, feedback.D.cols(), plant.A.rows());
  ClosedPlant loop{block_diagonal(plant.A, feedback.F), side_by_side(feedback.D * reads, feedback.C)};
  loop.A.bottomLeftCorner(feedback.F.rows(), feedback.Bv.cols()) = feedback.Bv;
  loop.A += stacked(plant.B, feedback.Bu) * loop.input;
  return loop;
}

std::optional<Matrix> filter_gain(const SampledPlant& plant) {
  const std::optional<QuickOptimum> filter = quick_filter(plant, Matrix::Identity(plant.known, plant.known));
  return filter ? std::optional(Matrix(filter->K.transpose())) : std::nullopt;
}

std::optional<LoopCost> loop_cost(const SampledPlant& plant, const Matrix& weight, double fading,
                                  const Feedback& feedback, const LqgGains& near) {
  const Index n = plant.A.rows();
  const ClosedPlant loop = closed_plant(plant, feedback);
  const Matrix state = selector(0, n, loop.A.rows());
  const std::optional<Matrix> covariance = geometric_sum(loop.A.transpose(), congruence(plant.noise, state));
  if (!covariance) return std::nullopt;
  const double root = std::sqrt(fading);
  const std::optional<QuickOptimum> best =
      quick_optimum(root * plant.A, root * plant.B, weight, near.K * Matrix::Identity(near.K.cols(), n));
  if (!best) return std::nullopt;
  // Any input costs the best one's cost, plus its distance from -K z in the curvature's norm. Even the best
  // controller keeps some distance, if it must estimate z.
  double unavoidable = 0;
  if (plant.known < n) {
    const std::optional<QuickOptimum> filter = quick_filter(plant, near.G);
    if (!filter) return std::nullopt;
    unavoidable = congruence(best->curvature, best->K).cwiseProduct(filter->P).sum();
  }
  const auto mean_of = [&](const Matrix& form, const Matrix& of_state) {
    return congruence(form, of_state).cwiseProduct(*covariance).sum();
  };
  return LoopCost{mean_of(weight, stacked(state, loop.input)),
                  std::max(0.0, mean_of(best->curvature, loop.input + best->K * state) - unavoidable),
                  fading * best->P.cwiseProduct(plant.noise).sum() + unavoidable};
}

}  // namespace mflq
