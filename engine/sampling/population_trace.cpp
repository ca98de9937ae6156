#include <algorithm>

#include "engine/sampling/trajectories.h"
#include "engine/support/threads.h"

namespace mflq {
namespace {

class CohortTrace final : public CohortObserver {
 public:
  CohortTrace(const PopulationStepper& stepper, std::int64_t first, Index paths)
      : stepper_(stepper),
        process_(stepper.process()),
        shape_(stepper.shape()),
        first_(first),
        paths_(paths),
        populations_(divide_up(paths, shape_.agents)) {}

  void run(const TrajectorySink& sink, const Monitor& monitor) {
    constexpr Index kTraceBytes = 12 << 20;
    // Interruptions are checked between pieces, so this limit on a piece's work bounds the wait.
    constexpr Index kMostAgentSteps = 100'000'000;
    const Index n = process_.states();
    const Index m = process_.inputs();
    const Index steps =
        round_up(std::min(kTraceBytes / (8 * paths_ * (n + m)), kMostAgentSteps / shape_.paths()) + 1,
                 kernels::kBurst);
    CohortWorkspace workspace = stepper_.make_workspace();
    Cohort cohort = stepper_.start(first_ / shape_.agents, populations_, workspace);
    for (Index begin = 0; begin < process_.steps(); begin += steps) {
      const Index end = std::min(begin + steps, process_.steps());
      times_ = saved_range(begin, end, process_.save_every);
      x_.resize(paths_ * times_.count * n);
      u_.resize(paths_ * times_.count * m);
      stepper_.advance(cohort, begin, end, workspace, *this);
      monitor.throw_if_interrupted();
      if (times_.count > 0) sink({first_, paths_, times_.first, times_.count, x_, u_});
    }
  }

  void begin_burst(Index from) override { repeated_ = from > 0 ? from : -1; }

  void see_layer(Index step, Index /*chunk*/, Index layer, kernels::History frame) override {
    if (step == repeated_ || step % process_.save_every != 0 || layer * shape_.span >= paths_) return;
    const Index n = process_.states();
    const Index m = process_.inputs();
    for (Index slot = 0; slot < kernels::kBlock; ++slot) {
      const Index path = shape_.path_at(layer, slot, populations_);
      if (path < 0 || path >= paths_) continue;
      const Index at = path * times_.count + step / process_.save_every - times_.first;
      for (Index i = 0; i < n; ++i) x_[at * n + i] = frame.frames[i * kernels::kBlock + slot];
      for (Index i = 0; i < m; ++i) u_[at * m + i] = frame.frames[(n + i) * kernels::kBlock + slot];
    }
  }

  void see_averages(Index /*step*/, const double* /*frame*/) override {}
  void end_burst(Index /*steps*/) override {}

 private:
  const PopulationStepper& stepper_;
  const Process& process_;
  const CohortShape& shape_;
  std::int64_t first_;
  Index paths_;
  Index populations_;
  Index repeated_ = -1;
  SavedRange times_{};
  std::vector<double> x_;
  std::vector<double> u_;
};

}  // namespace

void trace_populations(const PopulationStepper& stepper, std::int64_t first, std::int64_t count,
                       const TrajectorySink& sink, const Monitor& monitor) {
  const Index unit = stepper.shape().paths();
  in_parallel(divide_up(count, unit), [&](std::int64_t cohort) {
    CohortTrace(stepper, first + cohort * unit, std::min(unit, count - cohort * unit)).run(sink, monitor);
  });
}

}  // namespace mflq
