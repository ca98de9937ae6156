#include <oneapi/tbb/enumerable_thread_specific.h>

#include "engine/sampling/trajectories.h"
#include "engine/support/threads.h"

namespace mflq {
namespace {

using kernels::kBlock;
using kernels::kBurst;

// Long contiguous writes are fastest, so a piece has few paths and many times, usually all the times.
constexpr Index kPiecePaths = kBlock / 2;
constexpr Index kPieceBytes = 12 << 20;

struct TraceWorkspace {
  StepWorkspace stepping;
  Vector x;
  Vector u;
};

/// Copies the first `rows` rows of `count` frames to to[path][time][row].
void transpose_frames(const PathBlock& block, const double* frame, Index frame_stride, Index count,
                      Index rows, Index times, double* to) {
  for (Index path = 0; path < block.count; ++path) {
    const double* from = frame + block.slot_of(path);
    double* out = to + path * times * rows;
    __builtin_prefetch(out + 2 * count * rows, 1);
    __builtin_prefetch(out + 2 * count * rows + 8, 1);
    for (Index row = 0; row < rows; ++row) {
#pragma GCC unroll 8
      for (Index k = 0; k < count; ++k) out[k * rows + row] = from[k * frame_stride + row * kBlock];
    }
  }
}

void trace_block(const Stepper& stepper, PathBlock block, TraceWorkspace& workspace,
                 const TrajectorySink& sink, const Monitor& monitor) {
  const Process& process = stepper.process();
  const Index n = process.states();
  const Index m = process.inputs();
  const Index every = process.save_every;
  const Index piece_steps = round_up(kPieceBytes / (8 * kPiecePaths * (n + m)) + 1, kBurst);
  for (Index begin = 0; begin < process.steps(); begin += piece_steps) {
    const Index end = std::min(begin + piece_steps, process.steps());
    const SavedRange piece = saved_range(begin, end, every);
    workspace.x.resize(block.count * piece.count * n);
    workspace.u.resize(block.count * piece.count * m);
    stepper.advance(
        block, begin, end, workspace.stepping, [&](kernels::History history, Index from, Index steps) {
          const SavedRange burst = saved_range(from, from + steps, every);
          if (burst.count == 0) return;
          stepper.fill_inputs(history, from, steps + 1);
          const double* frame = history.frame(burst.first * every - from);
          const Index stride = std::min(every, kBurst) * history.rows * kBlock;
          const Index time = burst.first - piece.first;
          transpose_frames(block, frame, stride, burst.count, n, piece.count, &workspace.x(time * n));
          transpose_frames(block, frame + n * kBlock, stride, burst.count, m, piece.count,
                           workspace.u.data() + time * m);
        });
    monitor.throw_if_interrupted();
    if (piece.count > 0)
      sink({block.first, block.count, piece.first, piece.count,
            std::span(workspace.x.data(), workspace.x.size()),
            std::span(workspace.u.data(), workspace.u.size())});
  }
}

}  // namespace

void trace_paths(const Stepper& stepper, std::int64_t first, std::int64_t count, const TrajectorySink& sink,
                 const Monitor& monitor) {
  tbb::enumerable_thread_specific<TraceWorkspace> workspaces(
      [&] { return TraceWorkspace{stepper.make_workspace(), {}, {}}; });
  in_parallel(divide_up(count, kPiecePaths), [&](std::int64_t piece) {
    const std::int64_t offset = piece * kPiecePaths;
    trace_block(stepper, stepper.start(first + offset, std::min(kPiecePaths, count - offset)),
                workspaces.local(), sink, monitor);
  });
}

}  // namespace mflq
