#include "algorithms/riccati/extrapolated_step.h"

#include <utility>

#include "algorithms/riccati/sylvester.h"

namespace mflq {

// Any matrix near the closed loop gives a consistent method, so its Schur form need not be precise. The
// change of basis must be undone precisely, though, and the transpose does that only to double precision.
template <class Real>
ExtrapolatedStep<Real>::Triangular ExtrapolatedStep<Real>::triangular(const MatrixOf<Real>& loop) {
  const RealSchur schur = real_schur(converted<double>(loop));
  Triangular form{converted<Real>(schur.T), converted<Real>(schur.U),
                  converted<Real, double>(schur.U.transpose())};
  if constexpr (!std::is_same_v<Real, double>)
    form.basis_inverse = inverted(form.basis, Pivots::any).value_or(form.basis_inverse);
  return form;
}

template <class Real>
ExtrapolatedStep<Real>::ExtrapolatedStep(BackwardEquations<Real>& equations, const NodeOf<Real>& from,
                                         const ExpansionsOf<Real>& expansions, double to_go)
    : equations_(equations), from_(from), expansions_(expansions), to_go_(to_go) {
  for (std::size_t which = 0; which < equations.count(); ++which) {
    const ExpansionOf<Real>& about = expansions.at(which);
    closed_.at(which) = triangular(about.closed);
    is_game_.at(which) = equations.pair_at(from.to_go).equations.at(which).is_game;
    own_closed_.at(which) = is_game_.at(which) ? triangular(about.own_closed) : closed_.at(which);
  }
}

// Solves X / length - own_closed' X - X closed = rate.
template <class Real>
MatrixOf<Real> ExtrapolatedStep<Real>::euler_change(std::size_t which, const MatrixOf<Real>& rate,
                                                    double length) const {
  const ExpansionOf<Real>& about = expansions_.at(which);
  const Triangular& left = own_closed_.at(which);
  const Triangular& right = closed_.at(which);
  MatrixOf<Real> scaled = scaled_by(about.units, rate, about.units);
  scaled *= length;
  const auto half_shifted = [length](const MatrixOf<Real>& T) {
    MatrixOf<Real> shifted = T * static_cast<Real>(-length);
    for (Index i = 0; i < T.rows(); ++i) shifted(i, i) += 0.5;
    return shifted;
  };
  const MatrixOf<Real> solved =
      solve_quasi_triangular(half_shifted(left.T), half_shifted(right.T),
                             product_between(left.basis, scaled, right.basis), !is_game_.at(which));
  return about.in_given_units(product_between(left.basis_inverse, solved, right.basis_inverse));
}

template <class Real>
ValuesOf<Real> ExtrapolatedStep<Real>::changed_by(const ValuesOf<Real>& change) const {
  return {from_.values[0] + change[0], from_.values[1] + change[1]};
}

template <class Real>
bool ExtrapolatedStep<Real>::raise_order() {
  const int count = order() + 1;
  const double length = (to_go_ - from_.to_go) / count;
  ValuesOf<Real> entry = from_.values;
  for (MatrixOf<Real>& change : entry) change.setZero();
  for (int done = 0; done < count; ++done) {
    // Using the coefficients at the end of each Euler step lets a stiff value track its moving equilibrium.
    const std::optional<NodeOf<Real>> node =
        done == 0 && equations_.is_constant_from(from_.to_go)
            ? from_
            : equations_.node_at(from_.to_go + (done + 1) * length, changed_by(entry));
    if (!node) return false;
    equations_.add_work(static_cast<double>(equations_.count()));
    for (std::size_t which = 0; which < equations_.count(); ++which)
      entry.at(which) += euler_change(which, node->choices.at(which).rate, length);
  }
  for (int column = 1; column < count; ++column) {
    const ValuesOf<Real> above = std::exchange(table_[column - 1], entry);
    const Real weight = static_cast<Real>(count - column) / column;
    for (std::size_t which = 0; which < equations_.count(); ++which)
      entry.at(which) += (entry.at(which) - above.at(which)) * weight;
  }
  table_.push_back(std::move(entry));
  return true;
}

template <class Real>
ValuesOf<Real> ExtrapolatedStep<Real>::values(int lowered) const {
  ValuesOf<Real> values = changed_by(table_[order() - 1 - lowered]);
  equations_.tidy(values);
  return values;
}

template class ExtrapolatedStep<double>;
template class ExtrapolatedStep<Wide>;

}  // namespace mflq
