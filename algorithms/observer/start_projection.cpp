#include "algorithms/observer/start_projection.h"

#include <algorithm>
#include <cmath>

#include "engine/statistics/gram_sums.h"

namespace mflq {
namespace {

/// `leading` is the products of one run's start responses with themselves and with the other columns. Adds
/// what each response explains, beyond those before it, to its entry of `explained`.
void add_explained(Matrix leading, std::vector<Matrix>& explained) {
  const Index sections = leading.cols();
  for (Index j = 0; j < sections; ++j) {
    // Over a long run the responses are orthonormal. A short one may not tell them apart.
    if (!(leading(j, j) > 1e-8)) continue;
    const Vector unit = leading.col(j) / std::sqrt(leading(j, j));
    for (Index later = j + 1; later < sections; ++later) leading.col(later) -= unit(later) * unit;
    const Matrix others = unit.tail(unit.size() - sections);
    explained[j + 1] += outer_products(others, others);
  }
}

}  // namespace

std::vector<Matrix> projected_sums(const Signals& signals, LaguerreMemory longest, const RowScreen& screen,
                                   const Monitor& monitor) {
  const SignalLayout& layout = signals.layout;
  const Index L = longest.sections;
  const Index columns = regressor_count(layout, L) + layout.measured();
  GramSums gram(L + columns);
  std::vector<Matrix> explained(1 + L, Matrix::Zero(columns, columns));
  // Whatever is wrong in the memory at a run's start fades as a sum of the sections' impulse responses.
  Vector impulse(1 + L);
  for_each_memory_row(signals, longest, screen, monitor, [&](const MemoryRow& row) {
    if (row.age == 0) {
      add_explained(gram.take_leading(L), explained);
      impulse = Vector::Unit(1 + L, 0);
    }
    advance_memory(longest, 1, impulse.data());
    impulse(0) = 0;
    if (row.is_usable)
      row.copy_to(std::copy_n(impulse.data() + 1, L, gram.next_row().data()), layout.measured());
  });
  add_explained(gram.take_leading(L), explained);
  std::vector<Matrix> sums{gram.total().bottomRightCorner(columns, columns)};
  for (Index j = 1; j <= L; ++j) sums.emplace_back(sums.back() - explained[j]);
  return sums;
}

}  // namespace mflq
