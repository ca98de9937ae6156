#pragma once

#include <filesystem>
#include <limits>

namespace mflq {

/// What a container or a batch system allows this process, by control groups of either version.
struct GroupLimits {
  double cores = std::numeric_limits<double>::infinity();
  double bytes = std::numeric_limits<double>::infinity();
};

/// Reads proc and sys under `root`.
GroupLimits group_limits(const std::filesystem::path& root = "/");

/// The least of the machine's memory, the address space's limit and the control groups'.
double memory_limit();

}  // namespace mflq
