// Preloaded into a process, this stands in for other file systems.
//
//     MFLQ_TEST_FLOCK_ERRNO=N   every flock fails with that error, as on some network file systems
//     MFLQ_TEST_TRACE=1         each rename and fsync is named on standard error

#include <dlfcn.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>

namespace {

template <class... Arguments>
int call_next(const char* name, Arguments... arguments) {
  return reinterpret_cast<int (*)(Arguments...)>(dlsym(RTLD_NEXT, name))(arguments...);
}

void trace(const char* what) {
  if (std::getenv("MFLQ_TEST_TRACE") != nullptr) std::fprintf(stderr, "trace: %s\n", what);
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's names are reserved
extern "C" {

int flock(int file, int operation) {
  const char* failure = std::getenv("MFLQ_TEST_FLOCK_ERRNO");
  if (failure == nullptr) return call_next("flock", file, operation);
  errno = static_cast<int>(std::strtol(failure, nullptr, 10));
  return -1;
}

int rename(const char* from, const char* to) noexcept {
  trace("rename");
  return call_next("rename", from, to);
}

int fsync(int file) {
  struct stat status{};
  trace(fstat(file, &status) == 0 && S_ISDIR(status.st_mode) ? "sync folder" : "sync file");
  return call_next("fsync", file);
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
