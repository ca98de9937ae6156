#include "engine/model/variables.h"

#include <algorithm>

namespace mflq {

Variables Variables::with(Block block) const {
  Variables more = *this;
  if (has(block)) return more;
  const auto later = std::find_if(more.blocks_.begin(), more.blocks_.end(),
                                  [&](const Entry& entry) { return entry.block > block; });
  more.blocks_.insert(later, {block, block == Block::one          ? 1
                                     : block == Block::mean_input ? inputs()
                                                                  : states()});
  return more;
}

Index Variables::size() const {
  Index total = 0;
  for (const Entry& entry : blocks_) total += entry.size;
  return total;
}

Index Variables::size(Block block) const {
  for (const Entry& entry : blocks_) {
    if (entry.block == block) return entry.size;
  }
  return 0;
}

Index Variables::start(Block block) const {
  Index before = 0;
  for (const Entry& entry : blocks_) before += entry.block < block ? entry.size : 0;
  return before;
}

Matrix Placement::on(const Variables& zeta) const {
  Matrix rows(zeta.size(), state.cols());
  for (const auto& [block, part] : {std::pair(Block::state, &state),
                                    {Block::input, &input},
                                    {Block::mean_state, &mean_state},
                                    {Block::mean_input, &mean_input},
                                    {Block::one, &one}}) {
    if (zeta.has(block)) rows.middleRows(zeta.start(block), part->rows()) = *part;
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
