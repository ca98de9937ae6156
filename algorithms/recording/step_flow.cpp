#include "algorithms/recording/step_flow.h"

#include <cmath>

namespace mflq {

StepRange::StepRange(const RecordingSurvey& survey)
    : centre((survey.shortest + survey.longest) / (2 * survey.step)),
      reach((survey.longest - survey.shortest) / (2 * survey.step)) {}

Index StepRange::terms(const Matrix& A) const {
  // A term below this share of a step's increment is dropped, so rounded time stamps need one term only.
  constexpr double kNegligible = 1e-6;
  constexpr Index kMostTerms = 24;
  const double rate = A.norm();
  Index count = 1;
  // The term of order k is about reach^k |A|^(k-1) / k!. A sloping input adds reach^2 / 2 even if A = 0, so
  // the second order takes |A| to be at least 1.
  double size = reach;
  while (size > kNegligible && count < kMostTerms) {
    ++count;
    size *= reach * (count == 2 ? std::max(1.0, rate) : rate) / static_cast<double>(count);
  }
  return count;
}

StepFlow::StepFlow(const Matrix& A, double centre, Index count) {
  const Index n = A.rows();
  Matrix generator = Matrix::Zero(3 * n, 3 * n);
  generator.topLeftCorner(n, n) = A;
  generator.topRightCorner(2 * n, 2 * n).setIdentity();
  const Matrix flow = exponential(centre * generator);
  terms.push_back({flow.topLeftCorner(n, n), flow.block(0, n, n, n), flow.block(0, 2 * n, n, n)});
  for (Index k = 1; k < count; ++k) {
    const Term last = terms.back();
    const auto order = static_cast<double>(k);
    terms.push_back({last.state * A / order, last.state / order, last.constant / order});
  }
}

DriftStepper::DriftStepper(const Matrix& F, const ScaledRecording& recording)
    : held_(recording.held()), range_(recording.source().survey), next_(F.rows()) {
  const Index n = F.rows();
  const Matrix A = F.leftCols(n);
  const Matrix identity = Matrix::Identity(n, n);
  const std::vector<StepFlow::Term> series =
      recording.source().recording.discrete ? std::vector<StepFlow::Term>{{identity + A, identity, 0 * A}}
                                            : StepFlow(A, range_.centre, range_.terms(A)).terms;
  for (const StepFlow::Term& term : series) {
    const Matrix on_level = side_by_side(term.state, term.constant * Matrix(F.rightCols(F.cols() - n)));
    terms_.push_back(held_ ? on_level
                           : side_by_side(on_level, term.ramp * Matrix(F.middleCols(n, recording.inputs()))));
  }
  flow_ = terms_.front();
  operand_ = Vector::Ones(flow_.cols());
}

const Vector& DriftStepper::take(const Excerpt& excerpt, Index k, const Eigen::Ref<const Vector>& x) {
  const double step = excerpt.steps(k);
  if (terms_.size() > 1 && step != step_) {
    flow_ = terms_.back();
    for (auto term = terms_.rbegin() + 1; term != terms_.rend(); ++term)
      flow_ = flow_ * (step - range_.centre) + *term;
    step_ = step;
  }
  const Index m = excerpt.inputs.rows();
  operand_.head(x.size()) = x;
  operand_.segment(x.size(), m) = excerpt.input(k);
  if (!held_) operand_.tail(m) = (excerpt.input(k + 1) - excerpt.input(k)) / step;
  next_.noalias() = flow_.lazyProduct(operand_);
  return next_;
}

}  // namespace mflq
