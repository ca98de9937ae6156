// The data are small whole numbers, so sums are exact in any order and results must equal the plain loops'.
#include "engine/kernels/buffers.h"
#include "engine/kernels/filter_kernels.h"
#include "engine/support/linear_algebra.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

using kernels::kBlock;

Buffer whole_numbers(Index count, std::mt19937_64& random) {
  Buffer numbers(count);
  for (double& number : numbers) number = static_cast<double>(random() % 201) - 100;
  return numbers;
}

TEST(Kernels, MapRowsAddsAMatrixProductInEverySlot) {
  std::mt19937_64 random(1);
  for (const auto& [rows, columns] : {std::pair<Index, Index>(1, 1), {2, 5}, {4, 4}, {7, 3}, {13, 10}}) {
    const Buffer M = whole_numbers(rows * columns, random);
    const Buffer start = whole_numbers(rows * kBlock, random);
    const Buffer from = whole_numbers(columns * kBlock, random);
    Buffer expected = start;
    for (Index i = 0; i < rows; ++i) {
      for (Index j = 0; j < columns; ++j) {
        for (Index slot = 0; slot < kBlock; ++slot)
          expected[i * kBlock + slot] += M[i * columns + j] * from[j * kBlock + slot];
      }
    }
    for (const kernels::Kernels& target : every_target()) {
      Buffer found = whole_numbers(rows * kBlock, random);
      target.map_rows(M.data(), rows, columns, start.data(), from.data(), found.data());
      EXPECT_EQ(found, expected) << rows << " rows on " << target.target;
    }
  }
}

TEST(Kernels, ApplyGainFillsTheInputsAndTouchesNothingElse) {
  constexpr Index kFrames = 3;
  std::mt19937_64 random(1);
  for (const auto& [n, m, width] : {std::array<Index, 3>{1, 1, 64}, {3, 2, 32}, {2, 5, 64}, {9, 3, 32}}) {
    const Buffer gain = whole_numbers(m * n, random);
    const Buffer feedforward = whole_numbers(kFrames * m, random);
    const Buffer before = whole_numbers((kFrames + 1) * (n + m) * kBlock, random);
    Buffer expected = before;
    for (Index k = 0; k < kFrames; ++k) {
      for (Index slot = 0; slot < width; ++slot) {
        double* z = &expected[k * (n + m) * kBlock + slot];
        for (Index i = 0; i < m; ++i) {
          double& u = z[(n + i) * kBlock] = feedforward[k * m + i];
          for (Index j = 0; j < n; ++j) u += gain[i * n + j] * z[j * kBlock];
        }
      }
    }
    for (const kernels::Kernels& target : every_target()) {
      Buffer found = before;
      target.apply_gain(n, gain.data(), {found.data(), n + m, width}, kFrames, feedforward.data());
      EXPECT_EQ(found, expected) << n << " states on " << target.target;
    }
  }
}

/// Adds one frame to sums[entry][group]: y, the triangle of yy', and that of each pair's total.
void add_plain_moments(const kernels::MomentRule& rule, Index width, const double* frame,
                       const double* reference, double* sums) {
  const auto y = [&](Index i, Index slot) {
    return rule.live != nullptr && rule.live[slot] == 0 ? 0 : frame[i * kBlock + slot] - reference[i];
  };
  for (Index slot = 0; slot < width; ++slot) {
    const auto sum = [&](Index entry) -> double& { return sums[entry * rule.groups + slot % rule.groups]; };
    const Index partner = slot + width / 2;
    for (Index i = 0; i < rule.variables; ++i) {
      sum(i) += y(i, slot);
      for (Index j = 0; j <= i; ++j) {
        const Index entry = rule.variables + triangle_index(i, j);
        sum(entry) += y(i, slot) * y(j, slot);
        if (rule.paired && partner < width)
          sum(entry + triangle_size(rule.variables)) +=
              (y(i, slot) + y(i, partner)) * (y(j, slot) + y(j, partner));
      }
    }
  }
}

/// Takes frames 0 and 2 of a history that has two more rows than are summed.
void expect_plain_moments(const kernels::MomentRule& rule, Index width, std::mt19937_64& random) {
  const Index p = rule.variables;
  const Index frame_sums = (p + (rule.paired ? 2 : 1) * triangle_size(p)) * rule.groups;
  Buffer frames = whole_numbers(3 * (p + 2) * kBlock, random);
  const kernels::History history{frames.data(), p + 2, width};
  const Buffer reference = whole_numbers(2 * history.rows, random);
  const Buffer before = whole_numbers(3 * frame_sums, random);
  Buffer expected = before;
  for (Index k = 0; k < 2; ++k)
    add_plain_moments(rule, width, history.frame(2 * k), &reference[k * history.rows],
                      &expected[k * frame_sums]);
  for (const kernels::Kernels& target : every_target()) {
    Buffer found = before;
    Buffer scratch = whole_numbers(p * kBlock, random);
    target.add_moments(rule, history, 2, 2, reference.data(), history.rows, found.data(), scratch.data());
    EXPECT_EQ(found, expected) << p << " variables, width " << width << (rule.paired ? ", paired" : "")
                               << (rule.live != nullptr ? ", padded" : "") << " on " << target.target;
  }
}

TEST(Kernels, AddMomentsSumsEachGroupWithPaddingAndPairs) {
  std::mt19937_64 random(1);
  for (const auto& [variables, groups] :
       {std::pair<Index, Index>(1, 16), {3, 16}, {4, 16}, {6, 16}, {11, 8}}) {
    for (const Index width : {32, 64}) {
      // Each half of the slots ends in five of padding.
      Buffer live = make_rows(1);
      for (Index slot = 0; slot < width; ++slot) live[slot] = slot % (width / 2) < width / 2 - 5 ? 1 : 0;
      for (const bool paired : {false, true}) {
        expect_plain_moments({variables, groups, paired, nullptr}, width, random);
        expect_plain_moments({variables, groups, paired, live.data()}, width, random);
      }
    }
  }
}

/// Like every_target(), for the filter's kernels.
std::vector<kernels::FilterKernels> every_filter_target() {
  std::vector<kernels::FilterKernels> all;
  for (std::int64_t left =
           hwy::SupportedTargets() & (HWY_AVX3 | HWY_AVX2 | HWY_NEON | HWY_EMU128 | HWY_SCALAR);
       left != 0; left &= left - 1) {
    hwy::SetSupportedTargetsForTest(left & -left);
    all.push_back(kernels::best_filter_kernels());
  }
  hwy::SetSupportedTargetsForTest(0);
  return all;
}

TEST(Kernels, AddCrossSumsAddsTheInnerProductsOrTheirLowerTriangle) {
  std::mt19937_64 random(1);
  for (const auto& [count, height, width] :
       {std::array<Index, 3>{0, 8, 8}, {1, 8, 8}, {13, 16, 16}, {5, 40, 40}, {7, 8, 32}, {3, 24, 8}}) {
    const Buffer L = whole_numbers(count * height, random);
    const Buffer R = whole_numbers(count * width, random);
    const Buffer before = whole_numbers(height * width, random);
    const bool is_lower = height == width;
    for (const kernels::FilterKernels& target : every_filter_target()) {
      Buffer found = before;
      target.add_cross_sums(L.data(), height, R.data(), width, count, is_lower, found.data());
      for (Index i = 0; i < height; ++i) {
        for (Index j = 0; j < (is_lower ? i + 1 : width); ++j) {
          double expected = before[i * width + j];
          for (Index k = 0; k < count; ++k) expected += L[k * height + i] * R[k * width + j];
          ASSERT_EQ(found[i * width + j], expected) << "width " << width << ", entry " << i << ", " << j;
        }
      }
    }
  }
}

}  // namespace
}  // namespace mflq::testing
