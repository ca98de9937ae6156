#include "algorithms/experiment/target.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <cmath>

#include "algorithms/learning/learner.h"
#include "engine/model/model.h"

namespace mflq {
namespace {

/// The entry whose standard error is the largest multiple of what the target allows.
class WorstEntry {
 public:
  explicit WorstEntry(const Target& target) : target_(target) {}

  template <class Name>
  void inspect(const Matrix& value, const Matrix& error, const Name& name) {
    const Matrix allowed = (target_.relative * value.cwiseAbs()).array() + target_.absolute;
    const Matrix ratios =
        error.binaryExpr(allowed, [](double actual, double most) { return actual == 0 ? 0 : actual / most; });
    Index row = 0;
    Index column = 0;
    const double ratio = ratios.maxCoeff(&row, &column);
    if (ratio <= ratio_) return;
    ratio_ = ratio;
    description_ =
        fmt::format("{} = {:.4g} has a standard error of {:.3g}, where the target allows {:.3g}",
                    name(row, column), value(row, column), error(row, column), allowed(row, column));
  }

  [[nodiscard]] TargetStatus status(std::int64_t paths) const {
    const double needed = std::ceil(static_cast<double>(paths) * ratio_ * ratio_);
    return {ratio_ <= 1, description_, std::isfinite(needed) ? std::optional(needed) : std::nullopt};
  }

 private:
  Target target_;
  double ratio_ = -1;
  std::string description_;
};

}  // namespace

TargetStatus target_status(const Problem& problem, const Statistics& statistics) {
  WorstEntry worst(problem.target);
  const MomentFrame& frame = statistics.frame;
  if (statistics.sums.paths < 4 || (frame.agents > 0 && problem.target.quantity == TargetQuantity::moments &&
                                    frame.samples(statistics.sums.paths) < 4))
    return {false, "there are too few paths for a standard error", {}};
  if (problem.target.quantity == TargetQuantity::moments) {
    const Moments moments = sample_moments(frame, statistics.sums);
    const Index n = statistics.experiment.states;
    const Index d = moments.mean.rows();
    const auto variable = [&](Index i) { return name_at(statistics.experiment.names, i, n).name; };
    worst.inspect(moments.mean, mean_errors(frame, statistics.sums), [&](Index i, Index t) {
      return fmt::format("at t = {:g}, the mean E[{}]", frame.time(t), variable(i));
    });
    worst.inspect(moments.second, second_moment_errors(frame, statistics.sums), [&](Index i, Index t) {
      return fmt::format("at t = {:g}, the second moment E[{} {}]", frame.time(t), variable(i / d),
                         variable(i % d));
    });
    return worst.status(statistics.sums.paths);
  }
  try {
    const Learned learned =
        learn_gains(statistics, {objective_of(problem.cost), problem.learning, {}, nullptr, false});
    worst.inspect(learned.K, learned.standard_error.K,
                  [](Index i, Index j) { return fmt::format("K[{},{}]", i + 1, j + 1); });
    worst.inspect(learned.Ks, learned.standard_error.Ks,
                  [](Index i, Index j) { return fmt::format("Ks[{},{}]", i + 1, j + 1); });
    worst.inspect(learned.k, learned.standard_error.k,
                  [](Index i, Index) { return fmt::format("k[{}]", i + 1); });
  } catch (const InsufficientData& error) {
    return {false, fmt::format("the gains cannot be learned yet ({})", error.what()), {}};
  }
  return worst.status(statistics.sums.paths);
}

}  // namespace mflq
