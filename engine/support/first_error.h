#pragma once

#include <cstdint>
#include <exception>
#include <limits>
#include <mutex>

namespace mflq {

/// Catches the exceptions of parallel tasks, and later rethrows that of the lowest task index. If they
/// reached oneTBB, it would silently cancel nested loops, and timing would decide which one was reported.
class FirstError {
 public:
  /// Runs the task and catches its exception, or skips it if a task with a lower index has failed.
  template <class Task>
  void guard(std::int64_t index, const Task& task) {
    if (const std::scoped_lock lock(mutex_); index > index_) return;
    try {
      task();
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      if (index > index_) return;
      index_ = index;
      error_ = std::current_exception();
    }
  }

  [[nodiscard]] bool failed() {
    const std::scoped_lock lock(mutex_);
    return static_cast<bool>(error_);
  }

  void rethrow() const {
    if (error_) std::rethrow_exception(error_);
  }

 private:
  std::mutex mutex_;
  std::int64_t index_ = std::numeric_limits<std::int64_t>::max();
  std::exception_ptr error_;
};

}  // namespace mflq
