#pragma once

#include <cstdint>
#include <exception>
#include <limits>
#include <mutex>

namespace mflq {

/// Keeps exceptions inside parallel tasks, and afterwards throws that of the task with the lowest index. An
/// exception that reached oneTBB would cancel nested loops silently, and which one won would depend on
/// timing.
class FirstError {
 public:
  /// Skips the task if an earlier one has failed.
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
