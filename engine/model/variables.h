#pragma once

#include <mflq/problem.h>

#include <cstdint>
#include <string>
#include <vector>

namespace mflq {

/// What a part of zeta holds, in the order in which parts appear.
enum class Part : std::uint8_t { state, input, mean_state, mean_input, one };

/// The layout of zeta = (x, u, xN, uN, 1), where xN and uN are the population's averages. Drifts, noise
/// channels and weights are matrices on zeta. A part that a problem does not use is absent, and has size 0.
class Variables {
 public:
  Variables() = default;
  /// z = (x, u), with which every zeta begins.
  Variables(Index states, Index inputs) : parts_{{Part::state, states}, {Part::input, inputs}} {}
  /// A copy that also has `part`. The size of xN is that of x, and the size of uN that of u.
  [[nodiscard]] Variables with(Part part) const;

  [[nodiscard]] Index size() const;
  [[nodiscard]] Index size(Part part) const;
  [[nodiscard]] Index start(Part part) const;
  [[nodiscard]] bool has(Part part) const { return size(part) > 0; }
  [[nodiscard]] Index states() const { return size(Part::state); }
  [[nodiscard]] Index inputs() const { return size(Part::input); }
  /// A part's rows or columns, for indexing a matrix.
  [[nodiscard]] auto operator[](Part part) const { return Eigen::seqN(start(part), size(part)); }

 private:
  struct Entry {
    Part part;
    Index size;
  };
  std::vector<Entry> parts_;
};

/// Each part of zeta as a linear function of some other vector s: x = state s, u = input s, and so on.
struct Placement {
  Matrix state;
  Matrix input;
  Matrix mean_state;
  Matrix mean_input;
  Matrix one;

  /// The matrix T with zeta = T s: those of the matrices above whose parts zeta has, stacked.
  [[nodiscard]] Matrix on(const Variables& zeta) const;
};

/// For an agent's deviation from the averages: zeta = (state s, input s, 0, 0, 0).
Placement deviation_placement(const Matrix& state, const Matrix& input);
/// For the population's average, where x = xN and u = uN: zeta = (state s, input s, state s, input s, one s).
Placement average_placement(const Matrix& state, const Matrix& input, const Matrix& one);

/// "x1", "x2", ..., "u1", ... for entry i of z.
inline std::string variable_name(Index i, Index states) {
  return i < states ? std::string("x").append(std::to_string(i + 1))
                    : std::string("u").append(std::to_string(i - states + 1));
}

}  // namespace mflq
