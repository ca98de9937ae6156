#pragma once

#include <cstdint>
#include <pcg_random.hpp>

namespace mflq {

/// What a simulation is for. With the same seed, different purposes get unrelated random streams.
enum class Purpose : std::uint8_t { exploration, mean_field, population, probe, study };
/// Which of a path's streams is meant. `auxiliary` serves an agent's own probe, and the scramblings of Sobol
/// points. PathStream hashes 4 * purpose + draw, so a fifth value would collide with the next purpose.
enum class Draw : std::uint8_t { initial_state, normals, signs, auxiliary };

/// The finalizer of SplitMix64, a bijection in which every input bit reaches every output bit.
constexpr std::uint64_t scramble(std::uint64_t bits) {
  bits += 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

/// Uniform on (0, 1), symmetric about one half.
constexpr double open_uniform(std::uint64_t bits) {
  return (static_cast<double>(bits >> 12) + 0.5) * 0x1p-52;
}

/// The PCG RXS-M-XS generator of one path. State and increment are both hashed, because PCG streams that
/// differ only in their increment are correlated.
class PathStream : public pcg64_once_insecure {
 public:
  PathStream(std::int64_t seed, Purpose purpose, Draw draw, std::int64_t index)
      : PathStream(scramble(scramble(static_cast<std::uint64_t>(seed)) +
                            4 * static_cast<std::uint64_t>(purpose) + static_cast<std::uint64_t>(draw)),
                   scramble(static_cast<std::uint64_t>(index))) {}

  [[nodiscard]] std::uint64_t current_state() const { return state_; }
  [[nodiscard]] std::uint64_t current_increment() const { return increment(); }

  double uniform() { return open_uniform((*this)()); }

 private:
  PathStream(std::uint64_t family, std::uint64_t member)
      : pcg64_once_insecure(scramble(family ^ member), scramble(scramble(family) + member)) {}
};

}  // namespace mflq
