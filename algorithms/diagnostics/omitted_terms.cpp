#include "algorithms/diagnostics/omitted_terms.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

#include "algorithms/diagnostics/candidate_terms.h"
#include "engine/statistics/gram_sums.h"

namespace mflq {
namespace {

// Each takes short runs of steps from all over the recording, and their scatter gives every test its error.
constexpr Index kGroups = 128;
constexpr double kFalseAlarms = 0.02;
// A term that moves the drift by less than a thousandth does not matter, however sure it is.
constexpr double kNegligibleShare = 1e-6;
// A trace of sensor noise, or a filter's gain that is not quite the best, leaves the residuals correlated by
// up to 0.05, and the drift right.
constexpr double kHarmlessShare = 0.05 * 0.05;
// A term that the model's own explain this well has nothing left to test but rounding.
constexpr double kCollinear = 1e-8;

/// Weighted products among some states' residuals, a constant, and the terms.
struct Products {
  Index residuals = 0;
  Matrix gram;
  std::map<Index, Matrix> by_group;  ///< the residuals' columns

  void add(const Products& other) {
    gram += other.gram;
    for (const auto& [group, part] : other.by_group) add_to_group(group, part);
  }
  void add_to_group(Index group, const Matrix& part) {
    if (const auto [entry, is_new] = by_group.try_emplace(group, part); !is_new) entry->second += part;
  }
  [[nodiscard]] Matrix with_residuals() const {
    Matrix total = Matrix::Zero(gram.rows(), residuals);
    for (const auto& [group, part] : by_group) total += part;
    return total;
  }
  [[nodiscard]] double weight() const { return gram(residuals, residuals); }
  [[nodiscard]] Index first_term() const { return residuals + 1; }
};

/// Adds one excerpt, for the states that share a row of weights.
void add_excerpt(const Excerpt& excerpt, const Tracked& tracked, const Matrix& values, Index row,
                 Index future, std::int64_t start, Index run, GramSums& sums, Products& products) {
  const Index count = products.residuals;
  const Index past = values.rows() - future;
  // A missing term shows in a residual by what it added over all the steps that the estimate still remembers.
  Vector felt = Vector::Zero(past);
  for (Index k = 0; k < excerpt.size(); ++k) {
    felt = tracked.memory(row, k) * felt + excerpt.steps(k) * values.col(k).head(past);
    const auto residual = tracked.residual.col(k).segment(row, count);
    if (!residual.hasNaN()) {
      auto line = sums.next_row();
      line << residual, 1, felt, values.col(k).tail(future);
      line *= std::sqrt(tracked.weight(row, k));
    }
    const Index index = start + k;
    if ((index + 1) % run == 0 || k + 1 == excerpt.size())
      products.add_to_group(index / run % kGroups, sums.take_leading(count));
  }
}

std::vector<Products> sum_products(const Recording& recording, const CandidateTerms& terms,
                                   const Tracker& track, const std::vector<Excerpt>& excerpts, Index run) {
  std::vector<Products> products;
  std::vector<GramSums> sums;
  for (const Excerpt& excerpt : excerpts) {
    const Tracked tracked = track(excerpt);
    const Index count = tracked.residual.rows() / tracked.weight.rows();
    if (sums.empty()) sums.assign(tracked.weight.rows(), GramSums(count + 1 + terms.size()));
    products.resize(sums.size(), {count, {}, {}});
    const Matrix values = terms.values(excerpt, tracked.state);
    // Agents of one population are dependent, so their groups go by the clock.
    const std::int64_t start = recording.coupling.interacts()
                                   ? recording.clock_start[excerpt.segment.episode] + excerpt.segment.first
                                   : excerpt.index;
    for (Index row = 0; row < std::ssize(sums); ++row)
      add_excerpt(excerpt, tracked, values, row, terms.future(), start, run, sums[row], products[row]);
  }
  for (std::size_t row = 0; row < sums.size(); ++row) products[row].gram = sums[row].total();
  return products;
}

/// What Student's t over the groups must pass in one of so many tests.
double critical_value(double tests) {
  double normal = 2;
  while (tests * std::erfc(normal / std::numbers::sqrt2) > kFalseAlarms) normal += 0.01;
  return normal * (1 + (normal * normal + 1) / (4 * (kGroups - 1)));
}

/// Score tests of one state's residuals.
class ResidualTests {
 public:
  /// With `any_gain`, the estimate's last corrections count as fitted, as if their gain were free.
  ResidualTests(const CandidateTerms& terms, const Products& products, Index column, const Vector& drift,
                bool any_gain) {
    std::vector<Index> fitted(terms.fitted());
    std::iota(fitted.begin(), fitted.end(), products.first_term());
    for (Index index = 0; any_gain && index < std::ssize(terms.candidates()); ++index) {
      if (terms.candidates()[index].follows_last_correction)
        fitted.push_back(products.first_term() + terms.fitted() + index);
    }

    const auto others = Eigen::seq(products.first_term() + terms.fitted(), Eigen::last);
    const Matrix own = products.gram(fitted, fitted);
    const Matrix across = products.gram(fitted, others);
    const Matrix overlap = least_squares(own, across, 1e-12).solution;
    sizes_ = products.gram.diagonal()(others);
    left_ = sizes_ - Vector(across.cwiseProduct(overlap).colwise().sum());
    scores_.resize(sizes_.size(), std::ssize(products.by_group));
    Index group = 0;
    for (const auto& [number, part] : products.by_group)
      scores_.col(group++) = part(others, column) - overlap.transpose() * Vector(part(fitted, column));
    residual_squares_ = products.with_residuals()(column, column);
    drift_squares_ = drift.dot(own.topLeftCorner(drift.size(), drift.size()) * drift);
  }

  /// The share of the residuals that a candidate explains, if that is both sure and large enough to matter.
  [[nodiscard]] std::optional<double> clear_share(Index candidate, double critical) const {
    const auto groups = static_cast<double>(scores_.cols());
    const double score = scores_.row(candidate).sum();
    const double variance =
        (scores_.row(candidate).array() - score / groups).square().sum() * groups / (groups - 1);
    const double explained = score * score / left_(candidate);
    const bool is_clear = left_(candidate) > kCollinear * sizes_(candidate) &&
                          score * score > critical * critical * variance &&
                          explained > kNegligibleShare * drift_squares_;
    return is_clear ? std::optional(std::min(1.0, explained / residual_squares_)) : std::nullopt;
  }

 private:
  Vector sizes_;
  Vector left_;
  Matrix scores_;
  double residual_squares_;
  double drift_squares_;
};

/// A controller answers a step's noise with its next input. That opposes what the input does, or is at most
/// the noise times a gain that moves the input by a few times its own spread.
bool could_be_feedback(const CandidateTerms& terms, const std::vector<Products>& totals, const Matrix& F,
                       Index candidate) {
  constexpr double kLargestGain = 3;
  const Index n = F.rows();
  Vector noise(n);
  Vector covariance(n);
  for (Index i = 0; i < n; ++i) {
    const Products& products = totals[totals.size() > 1 ? i : 0];
    const Vector with_residual = products.with_residuals().col(totals.size() > 1 ? 0 : i) / products.weight();
    noise(i) = std::sqrt(with_residual(totals.size() > 1 ? 0 : i));
    covariance(i) = with_residual(products.first_term() + terms.fitted() + candidate);
  }
  const Products& first = totals.front();
  const auto fitted = Eigen::seqN(first.first_term(), terms.fitted());
  const Vector gains = inverse(first.gram(fitted, fitted) / first.weight())
                           .diagonal()
                           .head(n)
                           .cwiseAbs()
                           .cwiseSqrt()
                           .cwiseMax(1);
  const Vector relative = covariance.cwiseQuotient(noise);
  const bool opposes = relative.dot(F.col(n + terms.candidates()[candidate].input).cwiseQuotient(noise)) < 0;
  return opposes || !(relative.cwiseAbs().maxCoeff() > kLargestGain * gains.dot(noise));
}

}  // namespace

Dependences find_omitted_terms(const ScaledRecording& recording, const Matrix& F, const Tracker& track,
                               const Monitor& monitor) {
  const CandidateTerms terms(recording);
  const Recording& logged = recording.source().recording;
  const Index n = logged.own_states();
  const Index run = std::clamp<Index>(
      recording.transitions() / std::max<Index>(1, std::llround(logged.coupling.agents)) / kGroups, 1, 64);
  std::vector<Products> totals;
  recording.for_each_task(
      monitor,
      [&](const std::vector<Excerpt>& excerpts) { return sum_products(logged, terms, track, excerpts, run); },
      [&](std::vector<Products>& parts) {
        if (totals.empty()) return totals.swap(parts);
        for (std::size_t i = 0; i < parts.size(); ++i) totals[i].add(parts[i]);
      });

  const double critical = critical_value(static_cast<double>(n * std::ssize(terms.candidates())));
  Dependences found;
  for (Index i = 0; i < n; ++i) {
    const Products& products = totals[totals.size() > 1 ? i : 0];
    const auto tests = [&](bool any_gain) {
      return ResidualTests(terms, products, totals.size() > 1 ? 0 : i, F.row(i).head(terms.fitted()),
                           any_gain);
    };
    const ResidualTests plain = tests(false);
    const ResidualTests guarded = tests(true);
    for (Index index = 0; index < std::ssize(terms.candidates()); ++index) {
      const CandidateTerms::Term& term = terms.candidates()[index];
      if (term.input >= logged.own_inputs()) continue;
      const std::optional<double> share = plain.clear_share(index, critical);
      if (!share || (term.kind == Omission::future_inputs && could_be_feedback(terms, totals, F, index)))
        continue;
      if (*share < kHarmlessShare && !guarded.clear_share(index, critical)) continue;
      std::optional<Dependence>& strongest = found.at(static_cast<std::size_t>(term.kind));
      if (!strongest || *share > strongest->share) strongest = {i, term.name, *share};
    }
  }
  return found;
}

}  // namespace mflq
