#include "io/files/output_file.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <mflq/errors.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <map>
#include <random>
#include <utility>

#include "engine/support/rounding.h"

namespace mflq {
namespace {

namespace fs = std::filesystem;

/// Follows links, so that the file is replaced and not the link to it.
fs::path resolve(const fs::path& path) {
  std::error_code error;
  fs::path resolved = fs::weakly_canonical(fs::absolute(path, error), error);
  return error ? path : resolved;
}

std::string hidden_beside(const fs::path& path, std::string_view suffix) {
  return path.parent_path() / fmt::format(".{}.{}", path.filename().string(), suffix);
}

/// Makes a rename outlast a power cut, where the file system can.
void sync_folder(const fs::path& folder) {
  const int number = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (number < 0) return;
  fsync(number);
  close(number);
}

/// Lets the same people use a new file as could use the old one at `path`, and nobody else.
void copy_permissions(const fs::path& path, const struct stat& old, int file) {
  constexpr const char* kAccessList = "system.posix_acl_access";
  if (fchown(file, old.st_uid, old.st_gid) != 0 && fchown(file, static_cast<uid_t>(-1), old.st_gid) != 0) {
    // The new file is in another group, which must not inherit the old group's rights.
    fchmod(file, old.st_mode & (S_IRWXU | S_IRWXO));
    return;
  }
  fchmod(file, old.st_mode & (S_IRWXU | S_IRWXG | S_IRWXO));
  std::string list(1 << 16, '\0');
  if (const ssize_t size = getxattr(path.c_str(), kAccessList, list.data(), list.size()); size > 0)
    fsetxattr(file, kAccessList, list.data(), size, 0);
}

}  // namespace

OutputFile::OutputFile(const fs::path& path, bool replace)
    : name_(path.string()),
      path_(resolve(path)),
      hidden_path_(hidden_beside(path_, "new")),
      lock_path_(hidden_beside(path_, "lock")),
      replace_(replace) {
  require_replaceable();
  lock();
  file_ = create_hidden();
}

OutputFile::~OutputFile() {
  if (file_.is_at(hidden_path_)) unlink(hidden_path_.c_str());
  if (lock_.is_at(lock_path_)) unlink(lock_path_.c_str());
}

void OutputFile::lock() {
  do {
    lock_ = Descriptor(open(lock_path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666), name_);
    if (flock(lock_.number(), LOCK_EX | LOCK_NB) == 0) continue;
    if (errno == EWOULDBLOCK) {
      throw FileError(fmt::format(
          "Another mflq process is writing {}. Wait for it to end, or choose another output.", name_));
    }
    lock_ = Descriptor();
    unlink(lock_path_.c_str());
    return;
  } while (!lock_.is_at(lock_path_));  // its last holder removed it meanwhile
}

Warnings OutputFile::warnings() const {
  if (lock_.is_open()) return {};
  return {{"no_lock", fmt::format("The file system of {} cannot lock files, so a second writer is not "
                                  "refused: one of the two may then fail. Start one job for each output.",
                                  name_)}};
}

bool OutputFile::exists() const {
  std::error_code ignored;
  return fs::exists(path_, ignored);
}

void OutputFile::require_replaceable() const {
  if (!exists()) return;
  if (!fs::is_regular_file(path_))
    throw FileError(fmt::format("{} is not a regular file. Name a file as the output.", name_));
  if (!replace_ && !published_)
    throw FileError(
        fmt::format("{} already exists. Pass --force to replace it, or choose another output.", name_));
}

double OutputFile::room() const {
  std::error_code error;
  const auto available = static_cast<double>(fs::space(path_.parent_path(), error).available);
  rlimit limit{};
  getrlimit(RLIMIT_FSIZE, &limit);
  return std::min(available, static_cast<double>(limit.rlim_cur));
}

Descriptor OutputFile::create_hidden() const {
  unlink(hidden_path_.c_str());
  struct stat old{};
  const bool replaces = stat(path_.c_str(), &old) == 0;
  Descriptor file(open(hidden_path_.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, replaces ? 0600 : 0666),
                  name_);
  if (replaces) copy_permissions(path_, old, file.number());
  return file;
}

void OutputFile::reserve_bulk(std::int64_t bytes) {
  bulk_end_ = bytes > 0 ? round_up(kBulkStart + bytes + 1, kFrontBytes) : 0;
}

void OutputFile::append(std::string_view text) {
  file_.write_at(appended_, std::as_bytes(std::span(text)));
  appended_ += std::ssize(text);
}

void OutputFile::begin_version() {
  if (is_hidden_) return;
  const Descriptor last = std::exchange(file_, create_hidden());
  is_hidden_ = true;
  file_.copy_from(last, kBulkStart, bulk_end_, true);
}

void OutputFile::publish(const Builder& build, bool durable) {
  begin_version();
  const Descriptor version(memfd_create("mflq", MFD_CLOEXEC), name_);
  // A limit on the size of files holds here too, and HDF5 does not recover from a failed write.
  version.resize(bulk_end_ + rest_size_);
  std::map<std::int64_t, std::int64_t> written;  // the ends of what was written directly, by their offsets
  build(fmt::format("/proc/self/fd/{}", version.number()), bulk_end_,
        [&](std::int64_t offset, std::span<const std::byte> bytes) {
          file_.write_at(offset, bytes);
          written[offset] = offset + std::ssize(bytes);
        });
  rest_size_ = version.size() - bulk_end_;
  file_.copy_from(version, 0, std::min(kFrontBytes, bulk_end_), false);
  std::int64_t copied = bulk_end_;
  for (const auto& [offset, end] : written)
    file_.copy_from(version, std::exchange(copied, end), offset, false);
  file_.copy_from(version, copied, version.size(), false);
  rename_into_place(durable);
}

void OutputFile::rename_into_place(bool durable) {
  require_replaceable();
  if (durable || exists()) file_.sync();
  // Moved to a name of this writer's own, the hidden file cannot change between the check and the rename.
  const std::string own_path =
      lock_.is_open() ? hidden_path_ : fmt::format("{}.{:x}", hidden_path_, std::random_device()());
  const bool is_moved = file_.is_at(hidden_path_) && rename(hidden_path_.c_str(), own_path.c_str()) == 0;
  if (!is_moved || !file_.is_at(own_path)) {
    if (is_moved) rename(own_path.c_str(), hidden_path_.c_str());
    throw FileError(fmt::format(
        "Another process has taken over {}, or removed its hidden file. Let one job write it at a time.",
        name_));
  }
  if (rename(own_path.c_str(), path_.c_str()) != 0) file_.fail();
  is_hidden_ = false;
  published_ = true;
  sync_folder(path_.parent_path());
}

}  // namespace mflq
