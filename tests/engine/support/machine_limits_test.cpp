#include <fstream>
#include <map>

#include "engine/support/machine_limits.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

GroupLimits limits_of(const std::map<std::string, std::string>& files) {
  const ScratchFolder root;
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((root.path() / name).parent_path());
    std::ofstream(root.path() / name) << text << '\n';
  }
  return group_limits(root.path());
}

TEST(MachineLimits, TheTightestGroupOfVersionTwoHolds) {
  const GroupLimits limits = limits_of({{"proc/self/cgroup", "0::/job/step"},
                                        {"sys/fs/cgroup/job/cpu.max", "250000 100000"},
                                        {"sys/fs/cgroup/job/step/cpu.max", "max 100000"},
                                        {"sys/fs/cgroup/job/memory.max", "max"},
                                        {"sys/fs/cgroup/job/step/memory.max", "4096"}});
  EXPECT_EQ(limits.cores, 2.5);
  EXPECT_EQ(limits.bytes, 4096);
}

TEST(MachineLimits, AContainerOfVersionOneShowsItsGroupAtTheTop) {
  const GroupLimits limits =
      limits_of({{"proc/self/cgroup", "5:memory:/docker/a1\n4:cpu,cpuacct:/docker/a1\n1:name=systemd:/"},
                 {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "300000"},
                 {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000"},
                 {"sys/fs/cgroup/memory/memory.limit_in_bytes", "8192"}});
  EXPECT_EQ(limits.cores, 3);
  EXPECT_EQ(limits.bytes, 8192);
  EXPECT_GT(limits_of({{"proc/self/cgroup", "4:cpu:/"},
                       {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1"},
                       {"sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000"}})
                .cores,
            1e9);
}

}  // namespace
}  // namespace mflq::testing
