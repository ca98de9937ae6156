#include "algorithms/observer/early_response.h"

#include <cmath>

namespace mflq {
namespace {

constexpr Index kLongestLead = 16;

/// Of the errors e at one distance before each change d of a control.
struct ChangeSums {
  double count = 0;
  double errors = 0;    ///< the sum of e^2
  double changes = 0;   ///< of d^2
  double products = 0;  ///< of e d
  double scatter = 0;   ///< of (e d)^2

  void add(double error, double change) {
    ++count;
    errors += error * error;
    changes += change * change;
    products += error * change;
    scatter += error * error * change * change;
  }

  [[nodiscard]] double explained() const { return products * products / changes; }

  /// `all` and `rows` are the sum of e^2 over all rows, and their number.
  [[nodiscard]] bool shows_response(double all, double rows) const {
    if (count < 10 || 3 * count > 2 * rows) return false;
    const double elsewhere = (all - errors) / (rows - count);
    const double unexplained = errors - explained();
    const double ratio = errors / count / elsewhere;
    return products * products > 25 * scatter && ratio > 1.1 + 4 * std::sqrt(2 / count) &&
           unexplained / count > 0.8 * elsewhere;
  }
};

}  // namespace

std::optional<EarlyResponse> find_early_response(const Signals& signals, const Predictor& predictor,
                                                 const RowScreen& screen, const Monitor& monitor) {
  const SignalLayout& layout = signals.layout;
  // The errors of the last rows, by age modulo their number; NaN where a row is left out.
  Matrix errors(layout.outputs, kLongestLead);
  Vector last = Vector::Zero(layout.count());
  std::vector<ChangeSums> sums(kLongestLead * layout.controls * layout.outputs);
  const auto sums_of = [&](Index lead, Index control, Index output) -> ChangeSums& {
    return sums[(lead * layout.controls + control - layout.measured()) * layout.outputs + output];
  };
  Vector squares = Vector::Zero(layout.outputs);
  double rows = 0;
  for_each_memory_row(signals, predictor.memory, screen, monitor, [&](const MemoryRow& row) {
    for (Index j = layout.measured(); j < layout.count(); ++j) {
      const double change = row.regressors(1 + j) - last(j);
      last(j) = row.regressors(1 + j);
      for (Index lead = 0; lead < std::min(kLongestLead, row.age) && change != 0; ++lead) {
        for (Index i = 0; i < layout.outputs; ++i) {
          const double error = errors(i, (row.age - 1 - lead) % kLongestLead);
          if (!std::isnan(error)) sums_of(lead, j, i).add(error, change);
        }
      }
    }
    for (Index i = 0; i < layout.outputs; ++i) {
      const double error = row.next[i] - predictor.theta.row(i).dot(row.regressors);
      errors(i, row.age % kLongestLead) = row.is_usable ? error : std::nan("");
      if (row.is_usable) squares(i) += error * error;
    }
    if (row.is_usable) ++rows;
  });
  // A probe that changes at a fixed period repeats the response more weakly at other leads.
  std::optional<EarlyResponse> strongest;
  double most = 0;
  for (Index lead = 0; lead < kLongestLead; ++lead) {
    for (Index j = layout.measured(); j < layout.count(); ++j) {
      for (Index i = 0; i < layout.outputs; ++i) {
        const ChangeSums& before = sums_of(lead, j, i);
        if (!before.shows_response(squares(i), rows) || before.explained() < most * squares(i)) continue;
        most = before.explained() / squares(i);
        strongest = {i, j, lead};
      }
    }
  }
  return strongest;
}

}  // namespace mflq
