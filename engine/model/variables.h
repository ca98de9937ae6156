#pragma once

#include <mflq/problem.h>

#include <cstdint>
#include <string>
#include <vector>

namespace mflq {

/// What a block of zeta holds, in the order in which blocks appear.
enum class Block : std::uint8_t { state, input, mean_state, mean_input, one };

/// The vector zeta, as a list of named blocks. Drifts, noise channels and weights are matrices on it. A block
/// that a problem lacks is absent, and has size 0.
class Variables {
 public:
  Variables() = default;
  /// z = (x, u), with which every zeta begins.
  Variables(Index states, Index inputs) : blocks_{{Block::state, states}, {Block::input, inputs}} {}

  /// These and one more block, whose size follows from theirs.
  [[nodiscard]] Variables with(Block block) const;

  [[nodiscard]] Index size() const;
  [[nodiscard]] Index size(Block block) const;
  [[nodiscard]] Index start(Block block) const;
  [[nodiscard]] bool has(Block block) const { return size(block) > 0; }
  [[nodiscard]] Index states() const { return size(Block::state); }
  [[nodiscard]] Index inputs() const { return size(Block::input); }

  /// A block's rows or columns, for indexing a matrix.
  [[nodiscard]] auto operator[](Block block) const { return Eigen::seqN(start(block), size(block)); }

 private:
  struct Entry {
    Block block;
    Index size;
  };
  std::vector<Entry> blocks_;
};

/// Each block of zeta as a linear function of some other vector.
struct Placement {
  Matrix state;
  Matrix input;
  Matrix mean_state;
  Matrix mean_input;
  Matrix one;

  /// The matrix that takes that vector to these variables.
  [[nodiscard]] Matrix on(const Variables& zeta) const;
};

/// Of an agent's deviation from the averages.
Placement deviation_placement(const Matrix& state, const Matrix& input);
/// Of the averages themselves, which stand in the agent's places too.
Placement average_placement(const Matrix& state, const Matrix& input, const Matrix& one);

/// "x1", "x2", ..., "u1", ... for entry i of z.
inline std::string variable_name(Index i, Index states) {
  return i < states ? std::string("x").append(std::to_string(i + 1))
                    : std::string("u").append(std::to_string(i - states + 1));
}

}  // namespace mflq
