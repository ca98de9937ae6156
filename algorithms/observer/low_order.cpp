#include "algorithms/observer/low_order.h"

#include <cmath>
#include <limits>

#include "engine/statistics/gram_sums.h"

namespace mflq {
namespace {

constexpr Index kMostOrder = 16;
// A useless coefficient lowers the misfit by 1 on average. A useless state can choose its pole, and lowers it
// more.
constexpr double kOrderPenalty = 4;

struct SmallFilter {
  Matrix F;
  Matrix B;
  Matrix C;

  /// [C B, C F B, C F^2 B, ...]
  [[nodiscard]] Matrix weights(Index sections) const {
    Matrix all(C.rows(), sections * B.cols());
    Matrix reads = C;
    for (Index l = 0; l < sections; ++l, reads = Matrix(reads * F))
      all.middleCols(l * B.cols(), B.cols()) = reads * B;
    return all;
  }
};

/// Fits small filters to the weights `target`, whose rows have independent errors. The inverse covariance of
/// a row is root root'.
class SmallFilterFit {
 public:
  SmallFilterFit(Matrix target, const Matrix& root, Index sections)
      : target_(std::move(target)),
        root_transposed_(root.transpose()),
        sections_(sections),
        signals_(target_.cols() / sections) {
    // The search starts from the block Hankel matrix of the weights, as in Ho and Kalman's method. Its rank
    // is the filter's order, and its leading directions are the states that the log excites most.
    Matrix shifted = Matrix::Zero(target_.rows() * sections, target_.cols());
    for (Index i = 0; i < sections; ++i)
      shifted.block(i * target_.rows(), 0, target_.rows(), (sections - i) * signals_) =
          target_.rightCols((sections - i) * signals_);
    shifted = Matrix(shifted * root);
    directions_ = symmetric_eigen(outer_products(shifted, shifted)).vectors;
  }

  /// How much worse than the target these weights predict, in units of the noise's variance.
  [[nodiscard]] double misfit(const Matrix& weights) const {
    return whitened(weights - target_).squaredNorm();
  }

  /// By the Levenberg-Marquardt method in F and C, with the best B for each.
  [[nodiscard]] Matrix best_weights(Index order) const {
    constexpr int kMostSteps = 30;
    const Index p = target_.rows();
    const Matrix span = directions_.rightCols(order);
    SmallFilter filter{inner_products(span.topRows(span.rows() - p), span.bottomRows(span.rows() - p)),
                       Matrix::Zero(order, signals_), span.topRows(p)};
    double least = set_best_drive(filter);
    double damping = 1e-4;
    for (int step = 0; step < kMostSteps; ++step) {
      const Matrix slopes =
          stacked(stacked(slopes_in(filter, &SmallFilter::F), slopes_in(filter, &SmallFilter::C)),
                  slopes_in(filter, &SmallFilter::B));
      const Matrix normal = quick_outer_products(slopes, slopes);
      const Vector descent = slopes * whitened(target_ - filter.weights(sections_));
      const double before = least;
      while (!(least < before) && damping < 1e3) {
        Matrix damped = normal;
        damped.diagonal().head(order * (order + p)) *= 1 + damping;
        const Vector change = solve_scaled(damped, descent);
        SmallFilter tried{filter.F + Matrix::Map(change.data(), order, order), filter.B,
                          filter.C + Matrix::Map(&change(order * order), p, order)};
        if (const double found = set_best_drive(tried); found < least)
          std::tie(filter, least) = std::pair(tried, found);
        damping *= 10;
      }
      damping = std::max(damping / 300, 1e-12);
      if (!(before - least > 0.1 + 0.003 * least)) break;
    }
    return filter.weights(sections_);
  }

 private:
  [[nodiscard]] Vector whitened(const Matrix& weights) const {
    const Matrix columns = outer_products(root_transposed_, weights);
    return Vector::Map(columns.data(), columns.size());
  }

  /// A row for each entry of one of the filter's matrices, with the slope of the whitened weights in it.
  [[nodiscard]] Matrix slopes_in(SmallFilter filter, Matrix SmallFilter::* part) const {
    // The weights are linear in B and in C, so any step is exact for those.
    const double step = part == &SmallFilter::F ? 1e-7 : 1;
    const Index p = target_.rows();
    const Matrix weights = filter.weights(sections_);
    Matrix changes((filter.*part).size() * p, weights.cols());
    for (Index entry = 0; entry < (filter.*part).size(); ++entry) {
      const double value = std::exchange((filter.*part)(entry), (filter.*part)(entry) + step);
      changes.middleRows(entry * p, p) = (filter.weights(sections_) - weights) / step;
      (filter.*part)(entry) = value;
    }
    const Matrix columns = quick_outer_products(root_transposed_, changes);
    return Matrix::Map(columns.data(), p * columns.rows(), (filter.*part).size()).transpose();
  }

  /// Sets B by least squares, and returns the misfit.
  double set_best_drive(SmallFilter& filter) const {
    filter.B.setZero();
    const Matrix slopes = slopes_in(filter, &SmallFilter::B);
    Vector::Map(filter.B.data(), filter.B.size()) =
        solve_scaled(quick_outer_products(slopes, slopes), slopes * whitened(target_));
    return misfit(filter.weights(sections_));
  }

  /// For normal equations that may be singular, since many (F, B, C) give the same weights.
  static Vector solve_scaled(Matrix normal, const Vector& right) {
    normal.diagonal() = (1 + 1e-13) * normal.diagonal().array() + 1e-100;
    return solve_regular(normal, right);
  }

  Matrix target_;
  Matrix root_transposed_;
  Index sections_;
  Index signals_;
  Matrix directions_;
};

}  // namespace

std::optional<Predictor> low_order_predictor(const Signals& signals, const MemoryRegression& regression,
                                             const Predictor& longer, const Predictor& shorter) {
  const Index p = signals.layout.outputs;
  const Index sections = longer.memory.sections;
  const std::vector<Index> present = regression.columns(0, 0, signals.layout.count());
  std::vector<Index> past = regression.columns(sections, 0, signals.layout.count());
  const Matrix normal = regression.normal_matrix(past);
  past.erase(past.begin(), past.begin() + std::ssize(present));
  const Index free = std::ssize(present);
  const Index tied = std::ssize(past);
  const Index used = tied / sections;
  // The weights of the present sample stay free, so a Schur complement removes them. `follows` says how they
  // change with the others.
  const Matrix follows = solve_regular(normal.topLeftCorner(free, free), normal.topRightCorner(free, tied));
  const Matrix information =
      normal.bottomRightCorner(tied, tied) - inner_products(normal.topRightCorner(free, tied), follows);
  const Matrix noise_root = covariance_factor(outputs_noise(longer, p));
  const auto in_noise_units = [&](const Predictor& model) {
    return solve_regular(noise_root, columns_of(lengthened(model, longer.memory).theta.topRows(p), past));
  };
  const SmallFilterFit fit(in_noise_units(longer),
                           covariance_factor(symmetric_part(information) / signals.dependence), sections);

  const auto score = [&](const Matrix& weights, Index coefficients) {
    return fit.misfit(weights) + kOrderPenalty * static_cast<double>(coefficients);
  };
  double least = score(in_noise_units(shorter), p * used * shorter.memory.sections);
  std::optional<Matrix> best;
  for (Index order = 1; order <= std::min(kMostOrder, p * (sections - 2)); ++order) {
    const Index coefficients = order * (used + p);
    if (kOrderPenalty * static_cast<double>(coefficients) >= least) break;
    Matrix weights = fit.best_weights(order);
    const double found = score(weights, coefficients);
    if (found < least) std::tie(least, best) = std::pair(found, std::move(weights));
    // With a misfit under 1.5 for each remaining degree of freedom, more states could not pay.
    if (found <
        (kOrderPenalty - 1.5) * static_cast<double>(coefficients) + 1.5 * static_cast<double>(p * tied))
      break;
  }
  if (!best) return std::nullopt;
  const Matrix change = noise_root * (*best - in_noise_units(longer));
  const Matrix of_present = outer_products(change, follows);
  // The disturbances keep their shorter model.
  Predictor model = lengthened(shorter, longer.memory);
  model.theta.topRows(p) = longer.theta.topRows(p);
  model.noise = longer.noise;
  for (Index j = 0; j < tied; ++j) model.theta.col(past[j]).head(p) += change.col(j);
  for (Index j = 0; j < free; ++j) model.theta.col(present[j]).head(p) -= of_present.col(j);
  return model;
}

}  // namespace mflq
