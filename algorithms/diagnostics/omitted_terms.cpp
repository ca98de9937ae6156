#include "algorithms/diagnostics/omitted_terms.h"

#include <algorithm>
#include <cmath>

namespace mflq {
namespace {

/// Products for each set of states that share their weights: one set for exact sensors, and one for each
/// state under a filter. A row holds the set's residuals, a 1 whose square sums the weights, and the terms.
using ProductsBySet = std::vector<ResidualProducts>;

Index first_term(const ResidualProducts& products) { return products.residuals + 1; }
double total_weight(const ResidualProducts& products) {
  return products.gram(products.residuals, products.residuals);
}

ProductsBySet sum_products(const TrackedFit& fit, const CandidateTerms& terms,
                           const std::vector<Excerpt>& excerpts) {
  const Recording& recording = fit.recording.source().recording;
  const Index run = steps_in_a_run(fit.recording.transitions() /
                                   std::max<Index>(1, std::llround(recording.coupling.agents)));
  const Index past = terms.size() - terms.future_terms();
  ProductsBySet products;
  std::vector<GramSums> sums;
  for (const Excerpt& excerpt : excerpts) {
    const Tracked tracked = fit.track(excerpt);
    const Index count = tracked.residual.rows() / tracked.weight.rows();
    if (sums.empty()) sums.assign(tracked.weight.rows(), GramSums(count + 1 + terms.size()));
    products.resize(sums.size(), {count});
    const Matrix values = terms.values(excerpt, tracked.state);
    // Agents of one population are dependent, so their steps at one time must go to one group.
    const std::int64_t start = recording.coupling.interacts()
                                   ? recording.clock_start[excerpt.segment.episode] + excerpt.segment.first
                                   : excerpt.index;
    for (Index set = 0; set < std::ssize(sums); ++set) {
      // A filter corrects only a share of its error at each sample, so the effect of a missing term c builds
      // up in the residual as felt(k) = memory(k) felt(k - 1) + step(k) c(k).
      Vector felt = Vector::Zero(past);
      for (Index k = 0; k < excerpt.size(); ++k) {
        felt = tracked.memory(set, k) * felt + excerpt.steps(k) * values.col(k).head(past);
        const auto residual = tracked.residual.col(k).segment(set, count);
        if (!residual.hasNaN()) {
          auto row = sums[set].next_row();
          row << residual, 1, felt, values.col(k).tail(terms.future_terms());
          row *= std::sqrt(tracked.weight(set, k));
        }
        products[set].end_step(sums[set], start + k, run, k + 1 == excerpt.size());
      }
    }
  }
  for (std::size_t set = 0; set < sums.size(); ++set) products[set].gram = sums[set].total();
  return products;
}

/// The set of products that holds this state's residuals, and the index of those residuals in a row.
std::pair<const ResidualProducts&, Index> products_of(const ProductsBySet& totals, Index state) {
  return {totals[totals.size() > 1 ? state : 0], totals.size() > 1 ? 0 : state};
}

/// The signs for candidate `index`, a future change of one input. `effect` is that input's column of B.
FeedbackSigns feedback_signs(const CandidateTerms& terms, const ProductsBySet& totals, Index index,
                             const Vector& effect) {
  const ResidualProducts& first = totals.front();
  const Matrix precision =
      inverse(Matrix(first.gram.block(first_term(first), first_term(first), terms.fitted(), terms.fitted())) /
              total_weight(first));
  double along_effect = 0;
  double largest_answer = 0;
  double typical_answer = 0;
  for (Index i = 0; i < effect.size(); ++i) {
    const auto [products, place] = products_of(totals, i);
    const Matrix covariances = products.with_residuals() / total_weight(products);
    const double noise = std::sqrt(covariances(place, place));
    // How far the input moves after a residual of typical size.
    const double answer = covariances(first_term(products) + terms.fitted() + index, place) / noise;
    along_effect += answer * effect(i) / noise;
    largest_answer = std::max(largest_answer, std::abs(answer));
    // A typical gain moves the input by its spread when state i moves by 1 / sqrt(precision(i, i)), which is
    // the standard deviation of that state given the model's other terms.
    typical_answer += std::max(1.0, std::sqrt(std::abs(precision(i, i)))) * noise;
  }
  return {along_effect < 0, largest_answer / typical_answer};
}

}  // namespace

TermTests test_omitted_terms(const TrackedFit& fit, const StageMonitors& stages) {
  const CandidateTerms terms(fit.recording);
  const std::vector<Term>& candidates = terms.candidates();
  const Recording& logged = fit.recording.source().recording;
  ProductsBySet totals;
  fit.recording.for_each_task(
      stages("testing the residuals", static_cast<double>(fit.recording.transitions())),
      [&](const std::vector<Excerpt>& excerpts) { return sum_products(fit, terms, excerpts); },
      [&](const ProductsBySet& task) {
        totals.resize(task.size(), {task.front().residuals});
        for (std::size_t set = 0; set < task.size(); ++set) totals[set].add(task[set]);
      });
  const Index first_candidate = first_term(totals.front()) + terms.fitted();
  const std::vector<Index> fitted = index_range(first_term(totals.front()), terms.fitted());
  std::vector<Index> with_last_sample = fitted;
  std::vector<FeedbackSigns> feedback(candidates.size());
  for (Index index = 0; index < std::ssize(candidates); ++index) {
    const auto [kind, variable, samples] = candidates[index];
    if (kind == Term::Kind::past && samples == 1 && variable < logged.states)
      with_last_sample.push_back(first_candidate + index);
    if (kind == Term::Kind::future)
      feedback[index] = feedback_signs(terms, totals, index, fit.F.col(variable.value_or(0)));
  }
  TermTests found{{}, static_cast<double>(logged.own_states() * std::ssize(candidates))};
  for (Index state = 0; state < logged.own_states(); ++state) {
    const auto [products, place] = products_of(totals, state);
    const Vector drift = fit.F.row(state).head(terms.fitted());
    const std::vector<Score> scores = score_terms(products, place, fitted, first_candidate, drift);
    const std::vector<Score> beyond = score_terms(products, place, with_last_sample, first_candidate, drift);
    for (std::size_t index = 0; index < candidates.size(); ++index) {
      const Term& term = candidates[index];
      const bool is_future_average =
          term.kind == Term::Kind::future && term.variable >= logged.states + logged.own_inputs();
      if (!is_future_average)
        found.tests.push_back({state, term, scores[index], beyond[index], feedback[index]});
    }
  }
  return found;
}

}  // namespace mflq
