#include "algorithms/delay/candidates.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "algorithms/recording/input_delay.h"
#include "engine/statistics/gram_sums.h"

namespace mflq {
namespace {

constexpr Index kLongestNearDelay = 10;
// The coarse scan averages this many samples at a time, which saves work and damps sensor noise.
constexpr Index kScanBlock = 4;
constexpr std::int64_t kScannedSteps = 100'000;

/// The mean of each block of samples, over the values that are not missing.
Matrix block_means(const Matrix& samples) {
  Matrix means(samples.rows(), samples.cols() / kScanBlock);
  for (Index j = 0; j < means.cols(); ++j) {
    for (Index i = 0; i < means.rows(); ++i) {
      const Eigen::Array<double, 1, kScanBlock> block = samples.block<1, kScanBlock>(i, j * kScanBlock);
      means(i, j) = block.isNaN().select(0, block).sum() / static_cast<double>(block.isFinite().count());
    }
  }
  return means;
}

/// Adds the products r r' for each delay in blocks, where r = (1, x, u at that delay, change of x).
void add_scan_products(const Excerpt& excerpt, std::vector<Matrix>& grams) {
  const Index reach = std::ssize(grams) - 1;
  const Matrix x = block_means(excerpt.x);
  const Index n = x.rows();
  const Index m = excerpt.inputs.rows();
  const Index count = x.cols() - 1;
  if (count < 1) return;
  const Matrix blocks = block_means(excerpt.filled_inputs.middleCols(excerpt.margin - reach * kScanBlock,
                                                                     (reach + count + 1) * kScanBlock));
  const Matrix u = (blocks.leftCols(reach + count) + blocks.rightCols(reach + count)) / 2;
  Matrix rows = Matrix::Zero(1 + 2 * n + m, count);
  for (Index j = 0; j < count; ++j) {
    if (x.middleCols(j, 2).hasNaN() ||
        !excerpt.is_unbroken((j - reach) * kScanBlock, (j + 2) * kScanBlock - 1))
      continue;
    rows.col(j) << 1, (x.col(j) + x.col(j + 1)) / 2, Vector::Zero(m), x.col(j + 1) - x.col(j);
  }
  const Matrix shared = outer_products(rows, rows);
  for (Index delay = 0; delay <= reach; ++delay) {
    const Matrix inputs = scale_columns(u.middleCols(reach - delay, count), rows.row(0).transpose());
    const Matrix across = outer_products(inputs, rows);
    grams[delay] += shared;
    grams[delay].middleRows(1 + n, m) += across;
    grams[delay].middleCols(1 + n, m) += across.transpose();
    grams[delay].block(1 + n, 1 + n, m, m) += outer_products(inputs, inputs);
  }
}

/// Regresses the change of x from block to block on x and on the input at each delay in turn.
std::optional<Index> scan_far_delays(const ScaledRecording& recording, const Monitor& monitor) {
  // Blocks overlap in their noise, so this gain in -2 log-likelihood is about five standard errors.
  constexpr double kClearScanGain = 50;
  const Index reach = longest_delay(recording.source().recording) / kScanBlock;
  if (reach * kScanBlock <= kLongestNearDelay) return std::nullopt;
  const Index n = recording.states();
  const Index known = 1 + n + recording.inputs();
  const std::vector<Matrix> zeros(reach + 1, Matrix::Zero(known + n, known + n));
  std::vector<Matrix> grams = zeros;
  recording.thinned(kScannedSteps)
      .with_margin(reach * kScanBlock)
      .for_each_task(
          monitor,
          [&](const std::vector<Excerpt>& excerpts) {
            std::vector<Matrix> part = zeros;
            for (const Excerpt& excerpt : excerpts) add_scan_products(excerpt, part);
            return part;
          },
          [&](const std::vector<Matrix>& part) {
            for (Index delay = 0; delay <= reach; ++delay) grams[delay] += part[delay];
          });
  const double count = grams.front()(0, 0);
  if (count < 3 * static_cast<double>(known)) return std::nullopt;
  Vector misfits(reach + 1);
  for (Index delay = 0; delay <= reach; ++delay) {
    const Matrix& gram = grams[delay];
    const Matrix cross = gram.topRightCorner(known, n);
    const Matrix explained =
        inner_products(cross, least_squares(gram.topLeftCorner(known, known), cross).solution);
    const Vector total = gram.diagonal().tail(n);
    misfits(delay) = count * (total - explained.diagonal()).cwiseMax(1e-9 * total).array().log().sum();
  }
  Index best = 0;
  const bool is_clear = misfits.minCoeff(&best) < misfits.head(2).minCoeff() - kClearScanGain;
  return is_clear ? std::optional(best * kScanBlock) : std::nullopt;
}

/// Under the feedback u = -Kx with a weak probe, the next input gives the next state away, and so fits as if
/// it had been logged late. The difference is that feedback needs no earlier state: x(k + 1) alone predicts
/// u(k + 1).
bool input_follows_its_own_row(const ScaledRecording& recording, const Monitor& monitor) {
  const Index n = recording.states();
  const Index m = recording.inputs();
  GramSums sums(1 + 2 * n + m);
  recording.for_each_step(kScannedSteps, monitor, [&](const Excerpt& excerpt, Index k) {
    if (excerpt.steps(k) > 0 && !excerpt.x.middleCols(k, 2).hasNaN() && !excerpt.input(k + 1).hasNaN())
      sums.next_row() << 1, excerpt.x.col(k + 1), excerpt.x.col(k), excerpt.input(k + 1);
  });
  const Eigen::ArrayXd whole = sums.unexplained(1).tail(m);
  const Eigen::ArrayXd by_own_row = sums.unexplained(1 + n).tail(m);
  const Eigen::ArrayXd by_both_rows = sums.unexplained(1 + 2 * n);
  return (by_own_row < 0.5 * whole && by_own_row - by_both_rows < 0.05 * by_own_row + 1e-9 * whole).any();
}

}  // namespace

PastInputs DelayCandidates::inputs(Index shift, Index focus) const {
  std::set<Index> all;
  const auto add = [&all](Index first, Index last) {
    for (Index delay = std::max<Index>(-2, first); delay <= last; ++delay) all.insert(delay);
  };
  add(-2, longest_near);
  add(focus - 2, focus + 1);
  // Once the search has moved to a far delay, it looks around that.
  if (far || focus >= kLongestNearDelay) {
    const Index centre = focus >= kLongestNearDelay ? focus : far.value_or(0);
    add(centre - kScanBlock - 1, centre + kScanBlock + 1);
  }
  all.erase(shift);
  return {shift, focus, {all.begin(), all.end()}};
}

DelayCandidates find_delay_candidates(const ScaledRecording& recording, const Monitor& monitor) {
  return {std::min(kLongestNearDelay, longest_delay(recording.source().recording)),
          scan_far_delays(recording, monitor), !input_follows_its_own_row(recording, monitor)};
}

}  // namespace mflq
