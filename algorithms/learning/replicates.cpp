#include "algorithms/learning/replicates.h"

#include <tbb/parallel_for.h>

#include "algorithms/policy/policy.h"
#include "algorithms/riccati/estimates.h"
#include "engine/statistics/jackknife.h"
#include "engine/support/first_error.h"

namespace mflq {

std::vector<Fit> replicate(const Estimation& estimation, const Monitor& monitor) {
  std::vector<std::optional<Fit>> attempts(estimation.groups);
  const auto attempt = [&](Index group) {
    monitor.throw_if_interrupted();
    try {
      Estimates& estimates = attempts[group].emplace(estimation.refit(group)).estimates;
      estimates.schedule = schedule_at(estimates, estimation.fit.estimates.schedule.time);
    } catch (const InsufficientData&) {
      attempts[group].reset();  // counted by the caller
    }
  };
  FirstError failure;
  tbb::parallel_for(Index{0}, estimation.groups,
                    [&](Index group) { failure.guard(group, [&] { attempt(group); }); });
  failure.rethrow();
  std::vector<Fit> replicates;
  for (std::optional<Fit>& outcome : attempts) {
    if (outcome) replicates.push_back(std::move(*outcome));
  }
  return replicates;
}

Estimates standard_errors(std::span<const Fit> replicates) {
  const auto error_of = [&](const std::function<Matrix(const Estimates&)>& part) {
    return jackknife_error(std::ssize(replicates), [&](Index i) { return part(replicates[i].estimates); });
  };
  Estimates errors;
  for (const NamedMatrix<Estimates>& matrix : kEstimateMatrices)
    errors.*matrix.member = error_of(matrix.member);
  for (const NamedMatrix<Estimates>& matrix : kCouplingMatrices)
    errors.*matrix.member = error_of(matrix.member);
  for (Vector Estimates::*const member :
       std::array<Vector Estimates::*, 3>{&Estimates::k, &Estimates::offset, &Estimates::sensor_noise})
    errors.*member = error_of(member);
  Schedule& schedule = errors.schedule;
  schedule.time = replicates.front().estimates.schedule.time;
  for (Index i = 0; i < schedule.time.size(); ++i) {
    schedule.K.push_back(error_of([i](const Estimates& one) { return one.schedule.K[i]; }));
    schedule.Ks.push_back(error_of([i](const Estimates& one) { return one.schedule.Ks[i]; }));
    schedule.k.emplace_back(error_of([i](const Estimates& one) { return Matrix(one.schedule.k[i]); }));
  }
  return errors;
}

}  // namespace mflq
