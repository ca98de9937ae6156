#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <hwy/targets.h>
#include <mflq/errors.h>

#include <filesystem>
#include <functional>

#include "algorithms/riccati/estimates.h"
#include "engine/kernels/kernels.h"
#include "engine/model/model.h"
#include "tests/support/problems.h"

namespace mflq::testing {

using ::testing::AllOf;
using ::testing::Contains;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

/// The message of the ErrorType that `action` throws, or a remark that it threw none.
template <class ErrorType>
std::string message_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const ErrorType& error) {
    return error.what();
  }
  return "(nothing was thrown)";
}

/// The kernels of every instruction set that this build has and this processor runs.
inline std::vector<kernels::Kernels> every_target() {
  std::vector<kernels::Kernels> all;
  for (std::int64_t left =
           hwy::SupportedTargets() & (HWY_AVX3 | HWY_AVX2 | HWY_NEON | HWY_EMU128 | HWY_SCALAR);
       left != 0; left &= left - 1) {
    hwy::SetSupportedTargetsForTest(left & -left);
    all.push_back(kernels::best_kernels());
  }
  hwy::SetSupportedTargetsForTest(0);
  return all;
}

/// An empty folder that is removed with its contents.
class ScratchFolder {
 public:
  ScratchFolder() {
    std::string name = std::filesystem::temp_directory_path() / "mflq-test-XXXXXX";
    path_ = mkdtemp(name.data());
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

}  // namespace mflq::testing
