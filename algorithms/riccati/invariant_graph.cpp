#include "algorithms/riccati/invariant_graph.h"

#include <algorithm>
#include <cmath>
#include <span>

namespace mflq {
namespace {

constexpr double kSingular = 1e-10;
constexpr int kMostChoices = 500;

struct Mode {
  std::complex<double> value;
  double growth;
};

/// The X for which y = X x is the stable subspace of a matrix Z, found as the null space of sign(Z) + I.
/// Newton's iteration Z <- (Z + Z^-1) / 2 needs no eigenvectors, so repeated eigenvalues do no harm.
std::optional<Matrix> slope_by_sign(Matrix sign) {
  constexpr int kMostSteps = 100;
  const Index n = sign.rows() / 2;
  const Matrix identity = Matrix::Identity(2 * n, 2 * n);
  double change = 1;
  for (int step = 0; step < kMostSteps && change > 1e-9; ++step) {
    const Matrix inverted = solve_regular(sign, identity);
    const double scale = change > 1e-2 ? std::sqrt(inverted.norm() / sign.norm()) : 1;
    const Matrix next = (scale * sign + inverted / scale) / 2;
    change = (next - sign).norm() / next.norm();
    sign = next;
  }
  if (!sign.allFinite()) return std::nullopt;
  sign += identity;
  const double smallest = symmetric_eigen(congruence(identity, sign.rightCols(n))).values(0);
  if (!(smallest > 1e-14 * sign.squaredNorm())) return std::nullopt;
  return least_squares(sign.rightCols(n), -sign.leftCols(n)).solution;
}

/// Adds modes to `taken`, slowest first and with backtracking, until they span a subspace y = X x. Returns X.
std::optional<Matrix> slope_by_choice(const Matrix& M, std::span<const Mode> modes, const Matrix& taken,
                                      int& tries) {
  const Index n = M.rows() / 2;
  const Matrix over_x = taken.topRows(n);
  if (taken.cols() > n ||
      (taken.cols() > 0 && symmetric_eigen(inner_products(over_x, over_x)).values(0) < kSingular))
    return std::nullopt;
  if (taken.cols() == n) return Matrix(Matrix(taken.bottomRows(n)) * inverse(over_x));
  for (std::size_t i = 0; i < modes.size() && tries-- > 0; ++i) {
    const std::complex<double> value = modes[i].value;
    if (value.imag() < 0) continue;
    Matrix factor = M - value.real() * Matrix::Identity(2 * n, 2 * n);
    if (value.imag() > 0)
      factor = Matrix(factor * factor) + value.imag() * value.imag() * Matrix::Identity(2 * n, 2 * n);
    const Matrix directions =
        symmetric_eigen(inner_products(factor, factor)).vectors.leftCols(value.imag() > 0 ? 2 : 1);
    if (std::optional<Matrix> slope =
            slope_by_choice(M, modes.subspan(i + 1), side_by_side(taken, directions), tries))
      return slope;
  }
  return std::nullopt;
}

}  // namespace

InvariantGraph slowest_graph(const Motions& motions, double limit) {
  const Index n = motions.M.rows() / 2;
  if (!motions.M.allFinite()) return {};
  const Vector d = balancing_scale(motions.M);
  const Matrix M = similar(motions.M, d);
  std::vector<Mode> modes;
  for (const std::complex<double> value : eigenvalues(real_schur(M)))
    modes.push_back({value, motions.growth(value)});
  std::ranges::stable_sort(modes, {}, &Mode::growth);
  // Rounding splits a double eigenvalue by about sqrt(epsilon), so growth rates this close count as equal.
  const double margin =
      1e-7 * std::min(std::abs(modes[n - 1].growth) + std::abs(modes[n].growth) + 1e-3 * M.norm(), M.norm());
  InvariantGraph graph;
  graph.stable = std::ranges::count_if(modes, [&](const Mode& mode) { return mode.growth < limit - margin; });
  graph.is_stable = graph.stable >= n;
  if (modes[n].growth - modes[n - 1].growth > margin) {
    const double middle = (modes[n - 1].growth + modes[n].growth) / 2;
    graph.slope = slope_by_sign(similar(motions.dividing_at(middle), d));
  }
  if (!graph.slope && graph.stable > n) {
    int tries = kMostChoices;
    graph.slope = slope_by_choice(M, std::span(modes).first(graph.stable), Matrix(2 * n, 0), tries);
  }
  if (graph.slope) graph.slope = scale_both(d.tail(n), *graph.slope, d.head(n).cwiseInverse());
  return graph;
}

// As in slope_by_sign. The trace of the sign counts the modes, since its eigenvalues are 1 and -1.
std::optional<InvariantGraph> stable_graph(const MatrixOf<Wide>& M) {
  constexpr int kMostSteps = 60;
  constexpr double kLeastPivot = 1e-30;
  const Index n = M.rows() / 2;
  if (!converted<double>(M).allFinite()) return std::nullopt;
  const Vector d = balancing_scale(converted<double>(M));
  const auto size_of = [](const MatrixOf<Wide>& Z) { return converted<double>(Z).norm(); };
  MatrixOf<Wide> sign = scaled_by(d.cwiseInverse(), M, d);
  double change = 1;
  for (int step = 0; !(change < 1e-14); ++step) {
    const std::optional<MatrixOf<Wide>> undone = inverted(sign, Pivots::any);
    if (!undone || step == kMostSteps) return std::nullopt;
    const Wide scale = change > 1e-2 ? std::sqrt(size_of(*undone) / size_of(sign)) : 1;
    const MatrixOf<Wide> next = sign * (scale / 2) + *undone / (2 * scale);
    change = size_of(next - sign) / size_of(next);
    sign = next;
  }
  InvariantGraph graph;
  graph.stable = n - std::llround(static_cast<double>(sign.trace()) / 2);
  graph.is_stable = graph.stable >= n;
  if (graph.stable != n) return graph;
  sign = plus_identity(sign);
  const MatrixOf<Wide> on_y = sign.rightCols(n);
  const std::optional<MatrixOf<Wide>> normal =
      inverted(transposed_product(on_y, on_y), Pivots::positive, kLeastPivot * std::pow(size_of(sign), 2));
  if (!normal) return graph;
  const MatrixOf<Wide> slope = product(*normal, transposed_product<Wide>(on_y, sign.leftCols(n)));
  graph.slope = scale_both(d.tail(n), -converted<double>(slope), d.head(n).cwiseInverse());
  return graph;
}

}  // namespace mflq
