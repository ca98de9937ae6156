// Preloaded into a process, this aborts it if two threads are inside HDF5's reads or writes at once, as a
// build of HDF5 without locks may.

#include <dlfcn.h>
#include <unistd.h>

#include <atomic>
#include <cstdint>
#include <cstdlib>

namespace {

using Handle = std::int64_t;

int transfer_alone(const char* name, Handle dataset, Handle type, Handle memory, Handle file, Handle options,
                   void* values) {
  static std::atomic<pid_t> inside = 0;
  const pid_t before = inside.exchange(gettid());
  if (before != 0 && before != gettid()) std::abort();
  usleep(200);
  const auto transfer = reinterpret_cast<int (*)(Handle, Handle, Handle, Handle, Handle, void*)>(
      dlsym(dlopen(MFLQ_HDF5_LIBRARY, RTLD_NOW), name));
  const int status = transfer(dataset, type, memory, file, options, values);
  inside = before;
  return status;
}

}  // namespace

extern "C" {

int H5Dread(Handle dataset, Handle type, Handle memory, Handle file, Handle options, void* values) {
  return transfer_alone("H5Dread", dataset, type, memory, file, options, values);
}

int H5Dwrite(Handle dataset, Handle type, Handle memory, Handle file, Handle options, void* values) {
  return transfer_alone("H5Dwrite", dataset, type, memory, file, options, values);
}
}
