#pragma once

#include <mflq/errors.h>

#include <functional>
#include <string>

namespace mflq {

/// Lets a long computation report its progress and be stopped. Any thread may call either callback.
struct Monitor {
  std::function<void(double path_steps)> on_work;
  std::function<bool()> interrupted;

  /// A copy that can still stop a computation, but reports no progress.
  [[nodiscard]] Monitor quiet() const { return {{}, interrupted}; }
  void throw_if_interrupted() const {
    if (interrupted && interrupted()) throw Interrupted("Interrupted.");
  }
  void report(double path_steps) const {
    if (on_work) on_work(path_steps);
    throw_if_interrupted();
  }
};

/// Begins a named stage of a job, which will do `work` units of work, and returns the stage's monitor.
using StageMonitors = std::function<Monitor(const std::string& name, double work)>;

}  // namespace mflq
