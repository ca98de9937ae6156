#include "algorithms/observer/set_point.h"

#include <cmath>

#include "algorithms/recording/signal_profile.h"
#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

/// A predictor's equilibria are `point` plus `directions` times anything.
struct Equilibria {
  Vector point;
  Matrix directions;  ///< an orthogonal projection

  Equilibria(const Predictor& model, const SignalLayout& layout) {
    const Index p = layout.outputs;
    Matrix balance = Matrix::Identity(layout.measured(), layout.count());
    balance.topRows(p) -= model.response(0).topRows(p).real();
    Vector constant = Vector::Zero(layout.measured());
    constant.head(p) = model.theta.col(0).head(p);
    const Matrix pseudo_inverse =
        least_squares(outer_products(balance, balance), balance).solution.transpose();
    point = pseudo_inverse * constant;
    directions = Matrix::Identity(layout.count(), layout.count()) - pseudo_inverse * balance;
  }

  [[nodiscard]] Vector nearest_to(const Vector& other) const { return point + directions * other; }
};

SetPoint with_errors(const MemoryFit& fit, const std::function<Vector(const Predictor&)>& point_of) {
  SetPoint found{point_of(fit.chosen), {}};
  std::vector<std::vector<double>> drawn(found.point.size());
  for (const Predictor& draw : fit.draws) {
    const Vector point = point_of(draw);
    for (Index i = 0; i < point.size(); ++i) drawn[i].push_back(point(i));
  }
  found.error.resize(found.point.size());
  for (Index i = 0; i < found.error.size(); ++i) found.error(i) = robust_deviation(drawn[i]);
  return found;
}

}  // namespace

double robust_deviation(std::vector<double> values) {
  const double high = quantile(values, 0.84);
  return std::isinf(high) ? high : (high - quantile(values, 0.16)) / 2;
}

Vector equilibrium_with_outputs(const Predictor& model, const SignalLayout& layout, const Vector& outputs,
                                const Matrix& Q, const Vector& near) {
  const Equilibria all(model, layout);
  const Vector start = all.nearest_to(near);
  const Matrix moves = all.directions.topRows(layout.outputs);
  // An output that costs nothing still counts a little. The last term keeps the controls near where they
  // start.
  const Matrix weight = Q / std::max(Q.norm(), 1e-300) + 1e-3 * Matrix::Identity(Q.rows(), Q.rows());
  const Matrix normal = congruence(weight, moves) + 1e-12 * Matrix::Identity(layout.count(), layout.count());
  return start +
         all.directions * solve_regular(normal, between(moves, weight, outputs - start.head(layout.outputs)));
}

Vector steady_error(const Predictor& model, const SignalLayout& layout, const Feedback& feedback,
                    const Vector& point) {
  const Index p = layout.outputs;
  const Index m = layout.controls;
  const Index size = p + m + feedback.F.rows();
  const Matrix response = model.response(0).topRows(p).real();
  // The unknowns are y and u, counted from the point, and the feedback's state s. At rest, each equals what
  // the model or the feedback makes of them all.
  const Matrix y = selector(0, p, size);
  const Matrix u = selector(p, m, size);
  const Matrix s = selector(p + m, feedback.F.rows(), size);
  const Matrix next_y = Matrix(response.leftCols(p)) * y + Matrix(response.rightCols(m)) * u;
  const Matrix next_u = feedback.C * s + Matrix(feedback.D.leftCols(p)) * y;
  const Matrix next_s = feedback.F * s + Matrix(feedback.Bv.leftCols(p)) * y + feedback.Bu * u;
  Vector drift = Vector::Zero(size);
  drift.head(p) = model.theta.col(0).head(p) + response * point - point.head(p);
  return solve_regular(Matrix::Identity(size, size) - stacked(stacked(next_y, next_u), next_s), drift)
      .topRows(p);
}

SetPoint choose_set_point(const MemoryFit& fit, const Signals& signals, const Vector& wanted,
                          const Matrix& Q) {
  const SignalLayout& layout = signals.layout;
  const auto nearest_to = [&](const Vector& point) {
    return with_errors(fit,
                       [&](const Predictor& model) { return Equilibria(model, layout).nearest_to(point); });
  };
  const Vector centre = Vector::Zero(layout.count());
  if (wanted.size() > 0)
    return with_errors(fit, [&](const Predictor& model) {
      return equilibrium_with_outputs(model, layout, wanted, Q, centre);
    });
  const Vector origin = -layout.centre.cwiseQuotient(layout.scale);
  if (layout.disturbances == 0 && origin.cwiseAbs().maxCoeff() < 0.5) {
    const SetPoint near_origin = nearest_to(origin);
    if (((near_origin.point - origin).cwiseAbs() - 3 * near_origin.error).maxCoeff() <= 0)
      return {origin, near_origin.error};
  }
  return nearest_to(centre);
}

}  // namespace mflq
