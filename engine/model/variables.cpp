#include "engine/model/variables.h"

#include <algorithm>

namespace mflq {

Variables Variables::with(Block block) const {
  Variables more = *this;
  if (has(block)) return more;
  const auto later = std::find_if(more.blocks_.begin(), more.blocks_.end(),
                                  [&](const Entry& entry) { return entry.block > block; });
  more.blocks_.insert(later, {block, block == Block::one ? 1 : states()});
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

}  // namespace mflq
