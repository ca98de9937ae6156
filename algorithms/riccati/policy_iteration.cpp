#include "algorithms/riccati/policy_iteration.h"

#include <cmath>
#include <limits>

#include "algorithms/riccati/hidden_modes.h"
#include "algorithms/riccati/lyapunov.h"

namespace mflq {
namespace {

using LongMatrix = Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic>;

constexpr double kRounding = std::numeric_limits<double>::epsilon();
// Far from the solution a Newton step only halves the value, and no start costs 2^300 times the optimum.
constexpr int kMostIterations = 300;
constexpr double kLargestResidual = 1e-10;      // of an answer, relative to its terms; 1e-15 is usual
constexpr double kCorrectionTolerance = 1e-11;  // loose, as the next Newton step corrects this one
// Convergence is quadratic, so after a relative step this small only rounding is left.
constexpr double kSettledStep = 1e-10;
// A relative step below this that has stopped shrinking is rounding error, as in an ill-conditioned equation.
constexpr double kStalledStep = 1e-4;
// ClosedLoop::persistence counts as steady if a step changes it by less than this share. At the edge of
// stability it doubles with every step.
constexpr double kSteadyPersistence = 0.05;
constexpr double kPerturbationTolerance = 1e-6;  // survives_rounding needs only a rough solution

constexpr int kMostDiscounts = 1000;  // enough for geometric steps to span the range of doubles
// How much the value may grow in one step of the discount; more would spoil the next Lyapunov equation.
constexpr double kValueGrowth = 16;
// At each discount, the gain is improved for as long as a step cuts the value to this share or less.
constexpr double kWorthwhileDecrease = 0.7;
constexpr double kStepGrowth = 4;     // a step of the discount may be this many times the last
constexpr double kShareOfRoom = 0.9;  // and may use this share of the distance to instability
// A step this small a share of the discount, or a discount this small a share of the system's rate, is lost
// in rounding: the path has met a discount below which nothing stabilizes.
constexpr double kLeastStep = 1e-14;
constexpr double kLeastDiscount = 1e-16;
constexpr double kPathTolerance = 1e-9;  // loose, since these values only guide the search

struct Equation {
  Dynamics model;
  Matrix Q;
  Matrix R;
  Matrix N;
  Monitor monitor = {};
};

/// An equation in coordinates y, x = diag(d) y, that even out its entries.
struct BalancedEquation : Equation {
  Vector d;
  double control_size;  ///< the norm of B R^-1 B'

  [[nodiscard]] Matrix gain_for_x(const Matrix& K) const { return scale_columns(K, d.cwiseInverse()); }
  [[nodiscard]] Matrix value_for_x(const Matrix& P) const {
    return scale_both(d.cwiseInverse(), P, d.cwiseInverse());
  }
};

/// R if it is positive definite, and otherwise a stand-in of similar size: (|R| + |Q| |D'D|) I.
Matrix positive_weight(const Dynamics& model, const Matrix& Q, const Matrix& R) {
  if (is_positive_definite(R)) return R;
  const Index n = Q.rows();
  const Matrix noise = model.second_order(Matrix::Identity(n, n)).block(n, n, R.rows(), R.rows());
  const double size = R.norm() + Q.norm() * noise.norm();
  return (size > 0 ? size : 1) * Matrix::Identity(R.rows(), R.rows());
}

BalancedEquation balance(const Dynamics& model, const Matrix& Q, const Matrix& R, const Matrix& N) {
  const Matrix G = model.B() * solve_positive_definite(positive_weight(model, Q, R), model.B().transpose())
                                   .value_or(model.B().transpose());
  const Vector d = balancing_scale(model.A(), G, Q);
  return {{rescaled(model, d), scale_both(d, Q, d), R, scale_rows(d, N)},
          d,
          scale_both(d.cwiseInverse(), G, d.cwiseInverse()).norm()};
}

LongMatrix long_product(const Matrix& left, const Matrix& right) {
  return LongMatrix(left.cast<long double>()).lazyProduct(LongMatrix(right.cast<long double>()));
}

/// Policy improvement: K = (R + D'PD)^-1 (B'P + D'PC + N'). Nothing if the cost is not convex in u.
std::optional<Iterate> improve(const Equation& equation, const Matrix& P) {
  equation.monitor.throw_if_interrupted();
  const Index n = P.rows();
  const Index m = equation.R.rows();
  const Matrix noise = equation.model.second_order(P);
  const Matrix Lambda = symmetric_part(noise.bottomRightCorner(m, m));
  const LongMatrix slope = long_product(equation.model.B().transpose(), P) +
                           Matrix(noise.bottomLeftCorner(m, n) + equation.N.transpose()).cast<long double>();
  const Matrix curvature = equation.R + Lambda;
  Matrix K = Matrix::Zero(m, n);
  // The second pass is iterative refinement, which an ill-conditioned R needs.
  for (int pass = 0; pass < 2; ++pass) {
    const std::optional<Matrix> correction =
        solve_positive_definite(curvature, (slope - long_product(curvature, K)).cast<double>());
    if (!correction || !correction->allFinite()) return std::nullopt;
    K += *correction;
  }
  return Iterate{P, K, Lambda};
}

/// L(P) + Q + K'RK - NK - K'N'. Its terms cancel at the solution, so they are summed in extended precision.
Matrix defect(const Equation& equation, const Matrix& K, const Matrix& P) {
  const LongMatrix long_K = K.cast<long double>();
  const LongMatrix pull = long_product(equation.R, K) / 2 - long_product(equation.model.B().transpose(), P) -
                          LongMatrix(Matrix(equation.N.transpose()).cast<long double>());
  const LongMatrix half =
      long_product(P, equation.model.A()) + LongMatrix(long_K.transpose()).lazyProduct(pull);
  LongMatrix sum = half + half.transpose() + equation.Q.cast<long double>();
  if (equation.model.discrete) {
    const LongMatrix closed = long_product(equation.model.F, closing_map(K));
    const LongMatrix pushed = LongMatrix(P.cast<long double>()).lazyProduct(closed);
    sum += LongMatrix(LongMatrix(closed.transpose()).lazyProduct(pushed));
  }
  return symmetric_part(sum.cast<double>() + congruence(equation.model.noise_or_zero(P), closing_map(K)));
}

double relative_residual(const Equation& equation, const Iterate& solution) {
  const Index n = equation.Q.rows();
  const Matrix flow = solution.value * equation.model.A();
  const Matrix noise = equation.model.second_order(solution.value).topLeftCorner(n, n);
  const Matrix control = congruence(equation.R + solution.Lambda, solution.gain);
  const double terms = 2 * flow.norm() + noise.norm() + equation.Q.norm() + control.norm();
  return terms > 0 ? defect(equation, solution.gain, solution.value).norm() / terms : 0;
}

/// Whether the loop stays stable when the equation is perturbed by the rounding of its own terms. If not, the
/// solution cannot be told from one with eigenvalues on the imaginary axis.
bool survives_rounding(const Equation& equation, const ClosedLoop& loop, const Iterate& solution) {
  const Matrix& P = solution.value;
  const Vector terms = 2 * P.cwiseProduct(equation.model.A()).cwiseAbs().colwise().sum().transpose() +
                       equation.Q.diagonal().cwiseAbs() +
                       congruence(equation.R + solution.Lambda, solution.gain).diagonal();
  const std::optional<Iterate> shaken =
      improve(equation, P - loop.solve(Matrix((kRounding * terms).asDiagonal()), 0, kPerturbationTolerance));
  return shaken && ClosedLoop(equation.model, shaken->gain).is_stable();
}

/// Finds a stabilizing gain by lowering a discount of 2 * shift to zero, improving the gain on the way. A
/// step may raise the gain's value by at most kValueGrowth, to keep the Lyapunov equations well conditioned.
class DiscountPath {
 public:
  explicit DiscountPath(const BalancedEquation& given)
      : equation_(given), K_(Matrix::Zero(given.R.rows(), given.Q.rows())) {
    const double natural = std::max(given.model.A().norm(), std::sqrt(given.control_size * given.Q.norm())) /
                           std::sqrt(K_.cols());
    rate_ = natural > 0 ? natural : 1;
    // A positive definite weight of the problem's own size makes every discounted optimum stabilizing.
    const double weight = given.Q.norm() > 0 || given.control_size == 0
                              ? given.Q.norm() / std::sqrt(K_.cols())
                              : rate_ * rate_ / given.control_size;
    equation_.R = positive_weight(given.model, given.Q, given.R);
    equation_.N.setZero();
    equation_.Q = (weight > 0 ? weight : 1) * Matrix::Identity(K_.cols(), K_.cols());
  }

  std::optional<Matrix> follow() {
    const ClosedLoop open(equation_.model, K_);
    double shift = std::max(symmetric_eigen(equation_.model.A()).values.maxCoeff(), 0.0) + rate_;
    std::optional<Matrix> P = value(open, shift);
    while (!P && std::isfinite(shift)) P = value(open, shift *= 2);
    double step = shift;
    for (int discount = 0; P && discount < kMostDiscounts; ++discount) {
      // Improve the gain at this discount until its value stops falling quickly, and then lower the discount.
      std::optional<ClosedLoop> loop;
      for (double before = std::numeric_limits<double>::infinity();
           P && P->trace() < kWorthwhileDecrease * before; P = value(*loop, shift)) {
        before = P->trace();
        const std::optional<Iterate> next = improve(equation_, *P);
        if (!next) return std::nullopt;
        loop.emplace(equation_.model, K_ = next->gain);
      }
      if (!P || !loop) return std::nullopt;
      if (shift == 0) return K_;
      const double most = kValueGrowth * P->trace();
      const double room = shift - loop->abscissa();
      step = std::min({kStepGrowth * step, shift, room > shift ? shift : kShareOfRoom * room});
      for (P = value(*loop, shift - step); !P || P->trace() > most; P = value(*loop, shift - step)) {
        step /= 2;
        if (step < kLeastStep * shift) return std::nullopt;
      }
      shift -= step;
      if (shift > 0 && (shift < kLeastDiscount * rate_ || step < kLeastStep * shift)) return std::nullopt;
    }
    return std::nullopt;
  }

 private:
  /// The current gain's value, which is positive definite exactly when the gain is stable under the shift.
  [[nodiscard]] std::optional<Matrix> value(const ClosedLoop& loop, double shift) const {
    equation_.monitor.throw_if_interrupted();
    if (!loop.is_hurwitz(shift)) return std::nullopt;
    Matrix P = loop.solve(equation_.Q + congruence(equation_.R, K_), shift, kPathTolerance);
    const bool stable = equation_.model.noise ? is_positive_definite(P) : P.allFinite() && P.trace() > 0;
    return stable ? std::optional(std::move(P)) : std::nullopt;
  }

  Equation equation_;
  Matrix K_;
  double rate_;
};

/// A stabilizing gain. Whether there is one does not depend on the cost, so if the search fails with the
/// given weights, which may be ill-conditioned, it is repeated with weights that make all inputs equally
/// strong.
std::optional<Matrix> search_for_stabilizer(BalancedEquation equation) {
  if (std::optional<Matrix> found = DiscountPath(equation).follow()) return found;
  const Vector per_strength = unit_diagonal_scale(inner_products(equation.model.B(), equation.model.B()));
  equation.R = per_strength.cwiseAbs2().cwiseInverse().asDiagonal();
  equation.Q.setZero();
  equation.control_size = 1;
  return DiscountPath(equation).follow();
}

/// After the search for a stabilizing gain has failed, whether the system is to blame rather than rounding: a
/// mode is out of reach, or the same search succeeds without the noise.
bool is_shown_unstabilizable(BalancedEquation equation) {
  if (has_unreachable_mode(equation.model)) return true;
  if (!equation.model.noise) return false;
  equation.model.noise = {};
  equation.model.channels.clear();
  return search_for_stabilizer(equation).has_value();
}

/// Newton's method from a stabilizing gain. Each step solves L(X) + defect = 0, adds X to P, and improves K.
RiccatiResult iterate_from(const Equation& original, const BalancedEquation& equation,
                           const Matrix& stabilizer) {
  RiccatiResult result{RiccatiOutcome::no_stabilizing_solution, {}};
  Iterate current{Matrix::Zero(stabilizer.cols(), stabilizer.cols()), stabilizer, {}};
  double last_step = std::numeric_limits<double>::infinity();
  double last_persistence = 0;
  bool settled = false;
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const ClosedLoop loop(equation.model, current.gain);
    if (!(loop.abscissa() < 0)) return result;
    if (settled) {
      // If the limit is on the edge of stability, P settles but the stability margin keeps halving.
      const std::optional<double> persistence = loop.persistence();
      if (!persistence) return result;
      if (std::abs(*persistence - last_persistence) < kSteadyPersistence * last_persistence) {
        if (!survives_rounding(equation, loop, current)) return result;
        result.residual = relative_residual(original, result.history.back());
        result.outcome =
            result.residual <= kLargestResidual ? RiccatiOutcome::solved : RiccatiOutcome::inaccurate;
        return result;
      }
      last_persistence = *persistence;
    }
    const Matrix correction =
        loop.solve(defect(equation, current.gain, current.value), 0, kCorrectionTolerance);
    const std::optional<Iterate> next = improve(equation, current.value + correction);
    if (!next) return {correction.allFinite() ? RiccatiOutcome::not_convex : result.outcome, {}};
    const double step = correction.norm();
    const double size = next->value.norm();
    settled = settled || step <= kSettledStep * size || (step <= kStalledStep * size && step >= last_step);
    last_step = step;
    result.history.push_back({equation.value_for_x(next->value), equation.gain_for_x(next->gain),
                              next->Lambda, equation.gain_for_x(next->gain - current.gain).norm()});
    current = *next;
  }
  return result;
}

}  // namespace

std::optional<Matrix> find_stabilizer(const Dynamics& model, const Matrix& Q, const Matrix& R,
                                      const Matrix& start) {
  const BalancedEquation equation = balance(model, Q, R, Matrix::Zero(Q.rows(), R.rows()));
  if (ClosedLoop(equation.model, scale_columns(start, equation.d)).is_stable()) return start;
  const std::optional<Matrix> K = search_for_stabilizer(equation);
  return K ? std::optional(equation.gain_for_x(*K)) : std::nullopt;
}

RiccatiResult iterate_policy(const Dynamics& model, const Matrix& W, const Matrix& start,
                             const Monitor& monitor) {
  const Index n = start.cols();
  const Index m = start.rows();
  return iterate_policy(model, W.block(0, 0, n, n), W.block(n, n, m, m), start, W.block(0, n, n, m), monitor);
}

RiccatiResult iterate_policy(const Dynamics& model, const Matrix& Q, const Matrix& R, const Matrix& start,
                             const Matrix& N, const Monitor& monitor) {
  const Equation original{linear_part(model), Q, R,
                          N.size() > 0 ? N : Matrix(Matrix::Zero(Q.rows(), R.rows()))};
  BalancedEquation equation = balance(model, Q, R, original.N);
  equation.monitor = monitor;
  RiccatiResult result{RiccatiOutcome::not_stabilizable, {}};
  if (const Matrix given = scale_columns(start, equation.d); ClosedLoop(equation.model, given).is_stable()) {
    result = iterate_from(original, equation, given);
    // A barely stabilizing start can overshoot beyond what rounding allows, so a failure gets a second try.
    if (result.outcome == RiccatiOutcome::solved) return result;
  }
  const std::optional<Matrix> found = search_for_stabilizer(equation);
  if (found) return iterate_from(original, equation, *found);
  if (result.outcome == RiccatiOutcome::not_stabilizable && !is_shown_unstabilizable(equation))
    result.outcome = RiccatiOutcome::inaccurate;
  return result;
}

}  // namespace mflq
