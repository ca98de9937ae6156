#include "app/mpi/launcher.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <mflq/errors.h>
#include <unistd.h>
#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <string>

namespace mflq {
namespace {

std::string variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

bool is_one_of_several() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (!variable(name).empty()) return variable(name) != "1";
  }
  return !variable("PMIX_RANK").empty() && variable("SLURM_STEP_NUM_TASKS") != "1";
}

[[noreturn]] void refuse_launch(const std::string& cause_and_remedy) {
  throw InputError(fmt::format(
      "mflq was started as one of several ranks, but {}; or pass --no-mpi to let each process work alone.",
      cause_and_remedy));
}

void* load_module() {
  const std::filesystem::path folder = std::filesystem::read_symlink("/proc/self/exe").parent_path();
  std::string reason = "this build has no MPI module";
  for (const std::filesystem::path& module :
       {folder / MFLQ_MPI_MODULE, folder / MFLQ_INSTALLED_MODULES / MFLQ_MPI_MODULE}) {
    if (!std::filesystem::exists(module)) continue;
    // Open MPI's own plugins look for its symbols globally.
    if (void* library = dlopen(module.c_str(), RTLD_NOW | RTLD_GLOBAL)) return library;
    reason = dlerror();
  }
  refuse_launch(fmt::format("cannot use MPI: {}. Install Open MPI and build mflq again", reason));
}

/// Leaves a mark in the folder that the launcher removes when it ends.
bool is_first_in_launch() {
  const std::string folder = variable("PMIX_SERVER_TMPDIR");
  if (folder.empty()) return true;
  const std::string mark =
      fmt::format("{}/mflq.{}.{}", folder, variable("PMIX_NAMESPACE"), variable("PMIX_RANK"));
  const int number = open(mark.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  if (number < 0) return errno != EEXIST;
  close(number);
  return true;
}

}  // namespace

std::unique_ptr<Ranks> join_ranks() {
  if (!is_one_of_several()) return nullptr;
  void* module = load_module();
  const bool by_pmi = variable("OMPI_COMM_WORLD_SIZE").empty() && variable("PMIX_RANK").empty();
  if (by_pmi && dlsym(module, "mflq_is_open_mpi") != nullptr)
    refuse_launch(
        "its Open MPI cannot join a launcher that speaks PMI, such as MPICH's. Use Open MPI's mpirun, or "
        "srun --mpi=pmix");
  if (!is_first_in_launch())
    refuse_launch(
        "MPI starts only once in a launch, and an earlier command has used it. Give each command an mpirun "
        "of its own");
  std::unique_ptr<Ranks> ranks(reinterpret_cast<Ranks* (*)()>(dlsym(module, "mflq_start_mpi"))());
  if (ranks->size() == 1)
    refuse_launch("its MPI library does not see the others. Use that library's own mpirun");
  return ranks;
}

std::optional<std::string> launch_advice() {
  const auto exceeds = [](const char* name, long least) {
    return std::strtol(variable(name).c_str(), nullptr, 10) > least;
  };
  if (!exceeds("SLURM_STEP_NUM_TASKS", 1) && !exceeds("SLURM_PROCID", 0)) return std::nullopt;
  return "srun started several tasks without MPI, so each works alone, and only one can write any one "
         "output. "
         "To share a job among them, launch it with `srun --mpi=pmix` or `mpirun`. If each has a job of its "
         "own, pass --no-mpi.";
}

}  // namespace mflq
