#include "app/jobs/progress.h"

#include <algorithm>
#include <memory>
#include <mutex>

namespace mflq {

Monitor stage_monitor(const Options& options, std::string stage, double work) {
  if (!options.on_progress) return {{}, options.interrupted};
  struct Tally {
    std::mutex mutex;
    double done = 0;
  };
  options.on_progress(stage, 0);
  const auto on_work = [tally = std::make_shared<Tally>(), &options, stage = std::move(stage),
                        work](double more) {
    const std::scoped_lock lock(tally->mutex);
    tally->done += more;
    options.on_progress(stage, work > 0 ? std::min(1.0, tally->done / work) : 0);
  };
  return {on_work, options.interrupted};
}

}  // namespace mflq
