#include "app/mpi/launcher.h"

#include <dlfcn.h>
#include <fmt/format.h>
#include <mflq/errors.h>

#include <cstdlib>
#include <filesystem>

namespace mflq {
namespace {

bool is_one_of_several() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (const char* size = std::getenv(name)) return std::string_view(size) != "1";
  }
  const char* tasks = std::getenv("SLURM_STEP_NUM_TASKS");
  return std::getenv("PMIX_RANK") != nullptr && (tasks == nullptr || std::string_view(tasks) != "1");
}

}  // namespace

std::unique_ptr<Ranks> join_ranks() {
  if (!is_one_of_several()) return nullptr;
  const std::filesystem::path folder = std::filesystem::read_symlink("/proc/self/exe").parent_path();
  std::string reason = "this build has no MPI module";
  for (const std::filesystem::path& module :
       {folder / MFLQ_MPI_MODULE, folder / MFLQ_INSTALLED_MODULES / MFLQ_MPI_MODULE}) {
    if (!std::filesystem::exists(module)) continue;
    // Open MPI's own plugins look for its symbols globally.
    if (void* library = dlopen(module.c_str(), RTLD_NOW | RTLD_GLOBAL)) {
      return std::unique_ptr<Ranks>(reinterpret_cast<Ranks* (*)()>(dlsym(library, "mflq_start_mpi"))());
    }
    reason = dlerror();
  }
  throw InputError(
      fmt::format("mflq was started on several ranks, but cannot use MPI: {}. Install Open MPI and build "
                  "mflq again, or run it without mpirun.",
                  reason));
}

}  // namespace mflq
