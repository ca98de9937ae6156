// Statistical checks have fixed seeds and allow 5 standard errors: each has a false-alarm rate of 6e-7.
#include <bit>
#include <cmath>
#include <numbers>

#include "engine/kernels/buffers.h"
#include "engine/random/path_stream.h"
#include "engine/random/ziggurat.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

using kernels::kBlock;

kernels::Streams streams_of(const std::function<PathStream(Index slot)>& stream) {
  kernels::Streams streams{};
  for (Index slot = 0; slot < kBlock; ++slot) {
    streams.state[slot] = stream(slot).current_state();
    streams.increment[slot] = stream(slot).current_increment();
  }
  return streams;
}

PathStream neighbouring_path(Index slot) { return {0, Purpose::exploration, Draw::normals, slot}; }

/// A column of normals for each draw, a row for each stream.
Matrix normals_of(kernels::Streams& streams, Index draws) {
  Buffer rows = make_rows(draws);
  kernels::best_kernels().draw_normals(streams, kBlock, draws, rows.data());
  return Matrix::Map(rows.data(), kBlock, draws);
}

double upper_tail(double x) { return std::erfc(x / std::numbers::sqrt2) / 2; }

/// In standard errors: the larger of the correlations of the values and of their squares.
double dependence(const Matrix& a, const Matrix& b) {
  const double root = std::sqrt(static_cast<double>(a.size()));
  return std::max(std::abs(a.cwiseProduct(b).sum()),
                  std::abs(((a.array().square() - 1) * (b.array().square() - 1)).sum()) / 2) /
         root;
}

/// Pearson's statistic over 1,000 equally likely bins, in standard deviations from its mean.
double misfit(const Matrix& normals) {
  constexpr double kBins = 1000;
  Vector counts = Vector::Zero(kBins);
  for (const double x : normals.reshaped()) counts(static_cast<Index>(upper_tail(x) * kBins)) += 1;
  const double expected = static_cast<double>(normals.size()) / kBins;
  return ((counts.array() - expected).square().sum() / expected - (kBins - 1)) / std::sqrt(2 * (kBins - 1));
}

TEST(Random, VectorGeneratorEqualsPcgCppOnEveryTarget) {
  for (const kernels::Kernels& target : every_target()) {
    kernels::Streams streams = streams_of(neighbouring_path);
    std::vector<pcg64_once_insecure> references;
    references.reserve(kBlock);
    for (Index slot = 0; slot < kBlock; ++slot)
      references.push_back(static_cast<pcg64_once_insecure>(neighbouring_path(slot)));
    std::array<std::uint64_t, kBlock> row{};
    for (int draw = 0; draw < 500; ++draw) {
      target.draw_bits(streams, kBlock, row.data());
      for (Index slot = 0; slot < kBlock; ++slot) ASSERT_EQ(row[slot], references[slot]()) << target.target;
    }
  }
}

TEST(Random, VectorNormalsEqualTheScalarMethodOnEveryTarget) {
  constexpr Index kDraws = 2001;
  for (const kernels::Kernels& target : every_target()) {
    for (const Index width : {16, 32, 64}) {
      kernels::Streams streams = streams_of(neighbouring_path);
      Buffer rows = make_rows(kDraws);
      target.draw_normals(streams, width, kDraws, rows.data());
      for (Index slot = 0; slot < width; ++slot) {
        PathStream reference = neighbouring_path(slot);
        for (Index draw = 0; draw < kDraws; ++draw) {
          ASSERT_EQ(rows[draw * kBlock + slot], ziggurat().normal(reference())) << target.target;
        }
      }
    }
  }
}

TEST(Random, ZigguratStripsHaveEqualAreasAndEndAtThePeak) {
  const Ziggurat& table = ziggurat();
  const auto area = [&](std::uint64_t strip) {
    return table.widths()[strip] * (table.height(strip + 1) - table.height(strip));
  };
  for (std::uint64_t strip = 1; strip < Ziggurat::kStrips; ++strip) {
    EXPECT_NEAR(area(strip) / area(0), 1, 2e-12);
    EXPECT_NEAR(table.height(strip) / std::exp(-std::pow(table.widths()[strip], 2) / 8), 1, 2e-11);
  }
  EXPECT_NEAR(table.height(Ziggurat::kStrips), 1, 1e-14);
}

TEST(Random, NormalsFitTheirDistributionAndAWrongSamplerDoesNot) {
  kernels::Streams streams = streams_of(neighbouring_path);
  const Matrix normals = normals_of(streams, 100'000);
  EXPECT_LT(std::abs(misfit(normals)), 5);
  EXPECT_GT(misfit(1.01 * normals), 5);
  const auto count = static_cast<double>(normals.size());
  EXPECT_NEAR(normals.mean(), 0, 5 * std::sqrt(1 / count));
  EXPECT_NEAR(normals.array().square().mean(), 1, 5 * std::sqrt(2 / count));
  EXPECT_NEAR(normals.array().square().square().mean(), 3, 5 * std::sqrt(96 / count));
}

TEST(Random, TailsAreRightPastFiveSigma) {
  constexpr Index kRows = 64;
  constexpr Index kRounds = 64'000;
  const kernels::Kernels target = kernels::best_kernels();
  kernels::Streams streams = streams_of(neighbouring_path);
  Buffer rows = make_rows(kRows);
  std::vector<double> far;
  for (Index round = 0; round < kRounds; ++round) {
    target.draw_normals(streams, kBlock, kRows, rows.data());
    std::copy_if(rows.begin(), rows.end(), std::back_inserter(far),
                 [](double x) { return std::abs(x) > 3.5; });
  }
  for (const double edge : {3.5, 4.0, 4.5, 5.0}) {
    const double expected = kRounds * kRows * kBlock * upper_tail(edge);
    for (const double side : {-1, 1}) {
      const auto found = std::count_if(far.begin(), far.end(), [&](double x) { return side * x > edge; });
      EXPECT_NEAR(found, expected, 5 * std::sqrt(expected)) << side * edge;
    }
  }
}

TEST(Random, DrawsAreIndependentAlongAPathAndSoBetweenChannels) {
  // Channel j of step k is draw k * channels + j.
  constexpr Index kDraws = 20'000;
  kernels::Streams streams = streams_of(neighbouring_path);
  const Matrix normals = normals_of(streams, kDraws + 16);
  for (Index lag = 1; lag <= 16; ++lag)
    EXPECT_LT(dependence(normals.leftCols(kDraws), normals.middleCols(lag, kDraws)), 5) << lag;
  EXPECT_GT(
      dependence(normals.leftCols(kDraws), normals.middleCols(1, kDraws) + 0.01 * normals.leftCols(kDraws)),
      5);
}

TEST(Random, NeighbouringPathsSeedsAndPurposesAreIndependent) {
  const std::array<std::function<PathStream(Index)>, 3> families{
      neighbouring_path, [](Index slot) { return PathStream(slot, Purpose::exploration, Draw::normals, 0); },
      [](Index slot) {
        return PathStream(slot / 15, static_cast<Purpose>(slot / 3 % 5), static_cast<Draw>(slot % 3), 0);
      }};
  for (const auto& family : families) {
    kernels::Streams streams = streams_of(family);
    const Matrix normals = normals_of(streams, 20'000);
    for (Index apart = 1; apart <= 3; ++apart)
      EXPECT_LT(dependence(normals.topRows(kBlock - apart), normals.bottomRows(kBlock - apart)), 5);
    for (Index slot = 1; slot < kBlock; ++slot)
      EXPECT_LT(dependence(normals.row(slot - 1), normals.row(slot)), 5);
  }
}

TEST(Random, FirstDrawsOfManyPathsAreNormalAndIndependent) {
  Matrix firsts(kBlock, 4000);
  for (Index block = 0; block < firsts.cols(); ++block) {
    kernels::Streams streams =
        streams_of([&](Index slot) { return neighbouring_path(block * kBlock + slot); });
    firsts.col(block) = normals_of(streams, 1);
  }
  EXPECT_LT(std::abs(misfit(firsts)), 5);
  EXPECT_LT(dependence(firsts.topRows(kBlock - 1), firsts.bottomRows(kBlock - 1)), 5);
}

TEST(Random, SignsAreTheStreamsBitsOnEveryTarget) {
  for (const kernels::Kernels& target : every_target()) {
    kernels::Streams streams = streams_of(neighbouring_path);
    Buffer rows = make_rows(70);
    target.draw_signs(streams, kBlock, 70, rows.data());
    PathStream reference = neighbouring_path(5);
    const std::array<std::uint64_t, 2> words{reference(), reference()};
    for (Index row = 0; row < 70; ++row)
      EXPECT_EQ(rows[row * kBlock + 5], (words[row / 64] >> (63 - row % 64) & 1U) != 0 ? -1 : 1);
  }
}

}  // namespace
}  // namespace mflq::testing
