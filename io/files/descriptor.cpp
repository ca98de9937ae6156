#include "io/files/descriptor.h"

#include <fmt/format.h>
#include <mflq/errors.h>
#include <sys/stat.h>
#include <unistd.h>

#include <fcntl.h>
#include <sys/file.h>
#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <system_error>
#include <utility>
#include <vector>

namespace mflq {

Descriptor::Descriptor(int number, std::string name) : number_(number), name_(std::move(name)) {
  if (number_ < 0) fail();
}

Descriptor::Descriptor(Descriptor&& other) noexcept
    : number_(std::exchange(other.number_, -1)), name_(std::move(other.name_)) {}

Descriptor& Descriptor::operator=(Descriptor&& other) noexcept {
  std::swap(number_, other.number_);
  std::swap(name_, other.name_);
  return *this;
}

Descriptor::~Descriptor() {
  if (is_open()) close(number_);
}

void Descriptor::fail() const {
  const int cause = errno;
  const bool full = cause == ENOSPC || cause == EDQUOT || cause == EFBIG;
  throw FileError(fmt::format(
      "Cannot write {}: {}. {}", name_, std::generic_category().message(cause),
      full ? "Free some disk space, or write elsewhere." : "Check that its folder exists and is writable."));
}

std::int64_t Descriptor::size() const {
  struct stat status{};
  if (fstat(number_, &status) != 0) fail();
  return status.st_size;
}

bool Descriptor::is_at(const std::string& path) const {
  struct stat mine{};
  struct stat named{};
  return fstat(number_, &mine) == 0 && stat(path.c_str(), &named) == 0 && mine.st_ino == named.st_ino &&
         mine.st_dev == named.st_dev;
}

void Descriptor::write_at(std::int64_t offset, std::span<const std::byte> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = pwrite(number_, bytes.data(), bytes.size(), offset);
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) fail();
    offset += count;
    bytes = bytes.subspan(count);
  }
}

void Descriptor::read_at(std::int64_t offset, std::span<std::byte> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = pread(number_, bytes.data(), bytes.size(), offset);
    if (count < 0 && errno == EINTR) continue;
    if (count == 0) errno = EIO;
    if (count <= 0) fail();
    offset += count;
    bytes = bytes.subspan(count);
  }
}

void Descriptor::copy_from(const Descriptor& source, std::int64_t begin, std::int64_t end,
                           bool skip_holes) const {
  std::vector<std::byte> buffer(1 << 18);
  while (begin < end) {
    if (skip_holes) {
      const off_t data = lseek(source.number_, begin, SEEK_DATA);
      if (data >= end || (data < 0 && errno == ENXIO)) return;
      begin = std::max(begin, data);
    }
    const std::span<std::byte> piece(buffer.data(), std::min(std::ssize(buffer), end - begin));
    source.read_at(begin, piece);
    write_at(begin, piece);
    begin += std::ssize(piece);
  }
}

void Descriptor::resize(std::int64_t size) const {
  if (ftruncate(number_, size) != 0) fail();
}

void Descriptor::sync() const {
  if (fdatasync(number_) != 0) fail();
}

Descriptor scratch_file(const std::string& folder) {
  std::string name = std::filesystem::path(folder) / ".mflq-XXXXXX";
  Descriptor file(mkostemp(name.data(), O_CLOEXEC), fmt::format("a scratch file in {}", folder));
  unlink(name.c_str());
  return file;
}

bool supports_locks(const std::string& path) {
  const int number = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (number < 0) return true;
  const Descriptor file(number, path);
  return flock(number, LOCK_SH | LOCK_NB) == 0 || errno == EWOULDBLOCK;
}

}  // namespace mflq
