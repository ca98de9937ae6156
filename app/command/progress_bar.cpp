#include "app/command/progress_bar.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdio>

namespace mflq {
namespace {

constexpr int kBarWidth = 30;
constexpr std::chrono::milliseconds kRedraw{150};
constexpr const char* kClearLine = "\r\x1b[K";

std::string clock_time(double seconds) {
  const auto whole = std::llround(std::min(seconds, 1e9));
  return fmt::format("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
}

}  // namespace

ProgressBar::~ProgressBar() {
  if (visible_) std::fputs(kClearLine, stderr);
}

void ProgressBar::update(std::string_view stage, double done) {
  const Clock::time_point now = Clock::now();
  if (stage != stage_) {
    stage_ = stage;
    stage_start_ = now;
  }
  if (now - last_drawn_ < kRedraw) return;
  last_drawn_ = now;
  visible_ = true;
  const double elapsed = std::chrono::duration<double>(now - stage_start_).count();
  const std::string remaining =
      done > 0 ? fmt::format("  {} remaining", clock_time(elapsed * (1 - done) / done)) : "";
  fmt::print(stderr, "{}{} [{:<{}}] {:3.0f}%{}", kClearLine, stage,
             std::string(static_cast<std::size_t>(done * kBarWidth), '#'), kBarWidth, 100 * done, remaining);
}

}  // namespace mflq
