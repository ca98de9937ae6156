#include "io/files/output_file.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <mflq/errors.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <csignal>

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

/// Keeps everyone else from opening a file, if nobody has it open. A lease sees every reader and makes new
/// ones wait; where there are no leases, HDF5's own lock sees the readers that take it.
class Exclusion {
 public:
  explicit Exclusion(int file) : file_(file) {
    // A waiting reader signals the holder, by default fatally.
    leased_ = fcntl(file_, F_SETSIG, SIGURG) == 0 && fcntl(file_, F_SETLEASE, F_WRLCK) == 0;
    locked_ = !leased_ && errno != EAGAIN && flock(file_, LOCK_EX | LOCK_NB) == 0;
  }
  Exclusion(const Exclusion&) = delete;
  Exclusion& operator=(const Exclusion&) = delete;
  ~Exclusion() {
    if (leased_) fcntl(file_, F_SETLEASE, F_UNLCK);
    if (locked_) flock(file_, LOCK_UN);
  }

  [[nodiscard]] bool holds() const { return leased_ || locked_; }

 private:
  int file_;
  bool leased_;
  bool locked_;
};

}  // namespace

OutputFile::OutputFile(const fs::path& path, bool replace)
    : name_(path.string()),
      path_(resolve(path)),
      hidden_path_(hidden_beside(path_, "new")),
      lock_path_(hidden_beside(path_, "lock")),
      replace_(replace) {
  require_replaceable();
  do {
    lock_ = Descriptor(open(lock_path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666), name_);
    if (flock(lock_.number(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      throw FileError(fmt::format(
          "Another mflq process is writing {}. Wait for it to end, or choose another output.", name_));
    }
  } while (!lock_.is_at(lock_path_));  // its last holder removed it meanwhile
  file_ = create_hidden();
}

OutputFile::~OutputFile() {
  unlink(hidden_path_.c_str());
  unlink(lock_path_.c_str());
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
  return {open(hidden_path_.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666), name_};
}

void OutputFile::reserve_bulk(std::int64_t bytes) {
  bulk_end_ = bytes > 0 ? round_up(kBulkStart + bytes + 1, kFrontBytes) : 0;
}

void OutputFile::append(std::string_view text) {
  file_.write_at(rest_end_, std::as_bytes(std::span(text)));
  rest_end_ += std::ssize(text);
}

Descriptor OutputFile::build_version(const Builder& build, std::int64_t rest_start) const {
  Descriptor version(memfd_create("mflq", MFD_CLOEXEC), name_);
  // A limit on the size of files holds here too, and HDF5 does not recover from a failed write.
  version.resize(rest_start + (rest_end_ - rest_start_));
  build(fmt::format("/proc/self/fd/{}", version.number()), rest_start);
  return version;
}

void OutputFile::publish(const Builder& build, bool durable) {
  if (published_ && bulk_end_ > 0 && publish_in_place(build, durable)) return;
  const Descriptor version = build_version(build, bulk_end_);
  Descriptor successor;
  if (published_) {
    successor = create_hidden();
    successor.copy_from(file_, kBulkStart, bulk_end_, true);
  }
  const Descriptor& hidden = published_ ? successor : file_;
  hidden.copy_from(version, 0, std::min(kFrontBytes, bulk_end_), false);
  hidden.copy_from(version, bulk_end_, version.size(), false);
  rename_into_place(hidden, durable);
  if (successor.is_open()) file_ = std::move(successor);
  rest_start_ = bulk_end_;
  rest_end_ = version.size();
}

bool OutputFile::publish_in_place(const Builder& build, bool durable) {
  // The gap lets a slightly larger version fit the first place again.
  const std::int64_t after = round_up(rest_end_ + (rest_end_ - rest_start_) / 16, 16 * kFrontBytes);
  std::int64_t start = rest_start_ > bulk_end_ ? bulk_end_ : after;
  Descriptor version = build_version(build, start);
  if (start < rest_start_ && version.size() > rest_start_) version = build_version(build, start = after);

  if (durable) file_.sync();  // the slow part, before anyone is kept waiting
  const Exclusion exclusion(file_.number());
  if (!exclusion.holds() || !file_.is_at(path_)) return false;
  file_.copy_from(version, start, version.size(), false);
  if (durable) file_.sync();
  file_.copy_from(version, 0, kFrontBytes, false);
  rest_start_ = start;
  rest_end_ = version.size();
  if (durable) file_.sync();
  file_.resize(rest_end_);
  return true;
}

void OutputFile::rename_into_place(const Descriptor& hidden, bool durable) {
  if (durable) hidden.sync();
  require_replaceable();
  if (rename(hidden_path_.c_str(), path_.c_str()) != 0) hidden.fail();
  published_ = true;
}

}  // namespace mflq
