#pragma once

#include <filesystem>
#include <limits>

namespace mflq {

/// The limits that a container or a batch system sets on this process, through Linux cgroups v1 or v2.
struct GroupLimits {
  double cores = std::numeric_limits<double>::infinity();
  double bytes = std::numeric_limits<double>::infinity();
};

/// Reads the limits from proc/self/cgroup and sys/fs/cgroup under `root`.
GroupLimits group_limits(const std::filesystem::path& root = "/");

/// In bytes, the least of the physical memory, the limit on address space, and the cgroups' limit.
double memory_limit();

}  // namespace mflq
