#pragma once

#include <mflq/errors.h>

#include <functional>
#include <string>

namespace mflq {

/// How long computations report and are stopped. Both callbacks may be called from any thread.
struct Monitor {
  std::function<void(double path_steps)> on_work;
  std::function<bool()> interrupted;

  /// One that can stop a computation, but reports none of its work.
  [[nodiscard]] Monitor quiet() const { return {{}, interrupted}; }
  void throw_if_interrupted() const {
    if (interrupted && interrupted()) throw Interrupted("Interrupted.");
  }
  void report(double path_steps) const {
    if (on_work) on_work(path_steps);
    throw_if_interrupted();
  }
};

/// Begins a stage of a job, with so many units of work, and returns its monitor.
using StageMonitors = std::function<Monitor(const std::string& name, double work)>;

}  // namespace mflq
