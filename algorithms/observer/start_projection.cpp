#include "algorithms/observer/start_projection.h"

#include <algorithm>
#include <cmath>

#include "engine/statistics/gram_sums.h"

namespace mflq {
namespace {

/// `leading` is the products of one run's start responses with themselves and with the other columns. Column
/// j of the result is the other columns' component along response j, beyond the responses before it.
Matrix components_along_starts(Matrix leading) {
  const Index sections = leading.cols();
  for (Index j = 0; j < sections; ++j) {
    // Over a long run the responses are orthonormal. A short one may not tell them apart.
    leading.col(j) *= leading(j, j) > 1e-8 ? 1 / std::sqrt(leading(j, j)) : 0;
    for (Index later = j + 1; later < sections; ++later)
      leading.col(later) -= leading(later, j) * leading.col(j);
  }
  return leading.bottomRows(leading.rows() - sections);
}

}  // namespace

ProjectedSums projected_sums(const Signals& signals, double pole, const std::vector<Index>& lengths,
                             const RowScreen& screen, const Monitor& monitor) {
  const SignalLayout& layout = signals.layout;
  const Index L = lengths.back();
  const LaguerreMemory longest{pole, L};
  const Index columns = regressor_count(layout, L) + layout.measured();
  GramSums gram(L + columns);
  // Entry i sums what the responses from lengths[i] up to lengths[i + 1] explain.
  std::vector<GramSums> explained;
  for (std::size_t i = 1; i < lengths.size(); ++i) explained.emplace_back(columns);
  const auto end_run = [&] {
    const Matrix components = components_along_starts(gram.take_leading(L));
    for (std::size_t i = 0; i < explained.size(); ++i) {
      for (Index j = lengths[i]; j < lengths[i + 1]; ++j) explained[i].next_row() = components.col(j);
    }
  };
  // Whatever is wrong in the memory at a run's start fades as a sum of the sections' impulse responses.
  Vector impulse(1 + L);
  for_each_memory_row(signals, longest, screen, monitor, [&](const MemoryRow& row) {
    if (row.age == 0) {
      end_run();
      impulse = Vector::Unit(1 + L, 0);
    }
    advance_memory(longest, 1, impulse.data());
    impulse(0) = 0;
    if (row.is_usable)
      row.copy_to(std::copy_n(impulse.data() + 1, L, gram.next_row().data()), layout.measured());
  });
  end_run();
  ProjectedSums sums{{0, gram.total().bottomRightCorner(columns, columns)}};
  for (std::size_t i = 0; i < explained.size(); ++i)
    sums[lengths[i + 1]] = sums.at(lengths[i]) - explained[i].total();
  return sums;
}

}  // namespace mflq
