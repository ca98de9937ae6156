#include "engine/model/variables.h"

#include <algorithm>

namespace mflq {

Variables Variables::with(Part part) const {
  Variables more = *this;
  if (has(part)) return more;
  const auto later = std::find_if(more.parts_.begin(), more.parts_.end(),
                                  [&](const Entry& entry) { return entry.part > part; });
  more.parts_.insert(later, {part, part == Part::one ? 1 : part == Part::mean_input ? inputs() : states()});
  return more;
}

Index Variables::size() const {
  Index total = 0;
  for (const Entry& entry : parts_) total += entry.size;
  return total;
}

Index Variables::size(Part part) const {
  for (const Entry& entry : parts_) {
    if (entry.part == part) return entry.size;
  }
  return 0;
}

Index Variables::start(Part part) const {
  Index before = 0;
  for (const Entry& entry : parts_) before += entry.part < part ? entry.size : 0;
  return before;
}

Matrix Placement::on(const Variables& zeta) const {
  Matrix rows(zeta.size(), state.cols());
  for (const auto& [part, rows_of] : {std::pair(Part::state, &state),
                                      {Part::input, &input},
                                      {Part::mean_state, &mean_state},
                                      {Part::mean_input, &mean_input},
                                      {Part::one, &one}}) {
    if (zeta.has(part)) rows.middleRows(zeta.start(part), rows_of->rows()) = *rows_of;
  }
  return rows;
}

Placement deviation_placement(const Matrix& state, const Matrix& input) {
  const auto zero = [&](Index rows) { return Matrix(Matrix::Zero(rows, state.cols())); };
  return {state, input, zero(state.rows()), zero(input.rows()), zero(1)};
}

Placement average_placement(const Matrix& state, const Matrix& input, const Matrix& one) {
  return {state, input, state, input, one};
}

}  // namespace mflq
