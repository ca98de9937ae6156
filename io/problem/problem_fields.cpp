#include "io/problem/problem_fields.h"

#include <algorithm>

#include "io/problem/problem_values.h"

namespace mflq {

Problem read_fields(const ProblemDocument& document, Index states, Index inputs) {
  Problem problem;
  for_each_key(problem, [&](const char* key, auto& field, auto... shape) {
    const auto entry = document.entries.find(key);
    if (entry == document.entries.end()) return;
    problem.origins.given.insert(key);
    ValueReader(key, entry->second.value, states, inputs).read(field, shape...);
    if (entry->first == "system.A") states = problem.system.A.rows();
    if (entry->first == "system.B") inputs = std::min<Index>(problem.system.B.cols(), 2000);
  });

  // An override that picks an alternative drops what the file said about the others.
  const auto overridden = [&](const char* key) {
    return document.entries.contains(key) && document.entries.at(key).overridden;
  };
  const auto drop = [&](const char* key, auto& field, bool stale) {
    if (stale && !overridden(key)) field = std::remove_reference_t<decltype(field)>();
  };
  Initial& initial = problem.initial;
  if (overridden("initial.distribution")) {
    drop("initial.low", initial.low, initial.distribution != Distribution::uniform);
    drop("initial.high", initial.high, initial.distribution != Distribution::uniform);
    drop("initial.mean", initial.mean, initial.distribution == Distribution::uniform);
    drop("initial.covariance", initial.covariance, initial.distribution != Distribution::normal);
  }
  drop("cost.discount", problem.cost.discount, overridden("cost.discount_factor"));
  drop("cost.discount_factor", problem.cost.discount_factor, overridden("cost.discount"));
  drop("exploration.frequencies", problem.exploration.frequencies,
       overridden("exploration.sinusoids") || overridden("exploration.max_frequency"));
  return problem;
}

}  // namespace mflq
