#include <map>
#include <numbers>
#include <set>

#include "engine/kernels/buffers.h"
#include "engine/random/normal_quantile.h"
#include "engine/random/sobol_points.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

TEST(DiscreteIncrements, AWordGivesSixteenAndTheirMomentsAreANormals) {
  for (const kernels::Kernels& target : every_target()) {
    kernels::Streams streams{};
    for (Index slot = 0; slot < kernels::kBlock; ++slot) {
      const PathStream stream(3, Purpose::exploration, Draw::normals, slot);
      streams.state[slot] = stream.current_state();
      streams.increment[slot] = stream.current_increment();
    }
    Buffer rows = make_rows(40);
    target.draw_discrete(streams, kernels::kBlock, 40, rows.data());
    std::map<std::uint64_t, double> of_bits;
    for (Index slot = 0; slot < kernels::kBlock; ++slot) {
      PathStream stream(3, Purpose::exploration, Draw::normals, slot);
      std::uint64_t word = 0;
      for (Index row = 0; row < 40; ++row, word >>= 4) {
        if (row % 16 == 0) word = stream();
        const double value = rows[row * kernels::kBlock + slot];
        EXPECT_EQ(of_bits.try_emplace(word & 15, value).first->second, value) << target.target;
      }
    }
    ASSERT_EQ(of_bits.size(), 16);
    for (const auto& [power, moment] : {std::pair(1, 0), {2, 1}, {3, 0}, {4, 3}, {5, 0}}) {
      double sum = 0;
      for (const auto& [bits, value] : of_bits) sum += std::pow(value, power);
      EXPECT_NEAR(sum / 16, moment, 1e-14) << target.target;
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
