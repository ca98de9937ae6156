#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace mflq {

/// One line on standard error, with the time remaining. It appears only for stages that take a while.
class ProgressBar {
 public:
  ProgressBar() = default;
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void update(std::string_view stage, double done);

 private:
  using Clock = std::chrono::steady_clock;

  std::string stage_;
  Clock::time_point stage_start_;
  Clock::time_point last_drawn_ = Clock::now();
  bool visible_ = false;
};

}  // namespace mflq
