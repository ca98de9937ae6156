#include <bit>
#include <numbers>
#include <set>

#include "engine/kernels/buffers.h"
#include "engine/random/normal_quantile.h"
#include "engine/random/sobol_points.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

/// The increment for four random bits. Stored runs depend on this table.
double increment_of(std::uint64_t bits) {
  constexpr std::array<double, 8> kSizes{0, 0, 0, 0, 0, std::numbers::sqrt2, std::numbers::sqrt2, 2};
  return (bits & 8) != 0 ? -kSizes.at(bits & 7) : kSizes.at(bits & 7);
}

TEST(DiscreteIncrements, TheirMomentsAreANormals) {
  for (const auto& [power, moment] : {std::pair(1, 0), {2, 1}, {3, 0}, {4, 3}, {5, 0}}) {
    double sum = 0;
    for (std::uint64_t bits = 0; bits < 16; ++bits) sum += std::pow(increment_of(bits), power);
    EXPECT_NEAR(sum / 16, moment, 1e-14);
  }
}

TEST(DiscreteIncrements, AWordGivesSixteenWithTheSameBitsOnEveryTarget) {
  for (const kernels::Kernels& target : every_target()) {
    for (const Index count : {3, 8, 13, 40}) {
      kernels::Streams streams{};
      for (Index slot = 0; slot < kernels::kBlock; ++slot) {
        const PathStream stream(3, Purpose::exploration, Draw::normals, slot);
        streams.state[slot] = stream.current_state();
        streams.increment[slot] = stream.current_increment();
      }
      Buffer rows = make_rows(count + 1);
      target.draw_discrete(streams, kernels::kBlock, count, rows.data());
      for (Index slot = 0; slot < kernels::kBlock; ++slot) {
        PathStream stream(3, Purpose::exploration, Draw::normals, slot);
        std::uint64_t word = 0;
        for (Index row = 0; row <= count; ++row, word >>= 4) {
          if (row % 16 == 0) word = stream();
          ASSERT_EQ(std::bit_cast<std::uint64_t>(rows[row * kernels::kBlock + slot]),
                    std::bit_cast<std::uint64_t>(row < count ? increment_of(word) : 0.0))
              << target.target << ", row " << row << " of " << count;
        }
      }
    }
  }
}

TEST(NormalQuantile, InvertsTheDistributionFunction) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 20'000; ++trial) {
    const std::uint32_t bits = static_cast<std::uint32_t>(random()) >> (1 + trial % 31);
    const double z = normal_quantile()(bits);
    const double density = std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi);
    ASSERT_NEAR(std::erfc(-z / std::numbers::sqrt2) / 2, (bits + 0.5) * 0x1p-32, 1e-9 * density) << bits;
    ASSERT_EQ(normal_quantile()(~bits), -z);
  }
}

TEST(SobolPoints, EachScramblingIsANet) {
  const SobolPoints points(5, Purpose::exploration);
  const auto cells_filled = [&](Index one, double rows, Index other, double columns, Index scrambling) {
    std::set<std::pair<int, int>> cells;
    for (Index path = scrambling; path < 256 * SobolPoints::kScramblings; path += SobolPoints::kScramblings)
      cells.emplace(rows * points.uniform(one, path), columns * points.uniform(other, path));
    return cells.size();
  };
  for (const Index scrambling : {0, 7, 15}) {
    for (const Index dimension : {Index{0}, Index{9}, SobolPoints::kDimensions - 1})
      EXPECT_EQ(cells_filled(dimension, 256, 0, 1, scrambling), 256);
    for (const double rows : {2, 16, 128}) EXPECT_EQ(cells_filled(0, rows, 1, 256 / rows, scrambling), 256);
  }
  EXPECT_NE(points.uniform(0, 0), points.uniform(0, 1));
  EXPECT_NE(points.uniform(0, 0), SobolPoints(6, Purpose::exploration).uniform(0, 0));
}

}  // namespace
}  // namespace mflq::testing
