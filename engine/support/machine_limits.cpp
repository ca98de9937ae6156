#include "engine/support/machine_limits.h"

#include <sys/resource.h>
#include <unistd.h>
#include <algorithm>
#include <fstream>
#include <string>

namespace mflq {
namespace {

/// Lowers `limits` to those of the control group in `folder`. In its files, "max" and -1 mean no limit.
void lower_to_group(const std::filesystem::path& folder, GroupLimits& limits) {
  for (const char* name : {"memory.max", "memory.limit_in_bytes"}) {
    if (double bytes = 0; std::ifstream(folder / name) >> bytes && bytes > 0)
      limits.bytes = std::min(limits.bytes, bytes);
  }
  double quota = 0;
  double period = 0;
  const bool has_quota = (std::ifstream(folder / "cpu.max") >> quota >> period) ||
                         (std::ifstream(folder / "cpu.cfs_quota_us") >> quota &&
                          std::ifstream(folder / "cpu.cfs_period_us") >> period);
  if (has_quota && quota > 0 && period > 0) limits.cores = std::min(limits.cores, quota / period);
}

}  // namespace

GroupLimits group_limits(const std::filesystem::path& root) {
  GroupLimits limits;
  std::ifstream groups(root / "proc/self/cgroup");
  // Each line is number:controllers:path, and version 2 names no controllers.
  for (std::string number, controllers, path; std::getline(groups, number, ':') &&
                                              std::getline(groups, controllers, ':') &&
                                              std::getline(groups, path);) {
    // The limits of all parent groups apply too, and in a container its own group appears as the root.
    for (std::filesystem::path group = std::filesystem::path(path).relative_path();;
         group = group.parent_path()) {
      lower_to_group(root / "sys/fs/cgroup" / controllers / group, limits);
      if (group.empty()) break;
    }
  }
  return limits;
}

double memory_limit() {
  double limit = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (rlimit address_space{}; getrlimit(RLIMIT_AS, &address_space) == 0)
    limit = std::min(limit, static_cast<double>(address_space.rlim_cur));
  return std::min(limit, group_limits().bytes);
}

}  // namespace mflq
