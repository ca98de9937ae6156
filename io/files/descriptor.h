#pragma once

#include <cstdint>
#include <span>
#include <string>

namespace mflq {

/// An open file. Every failure throws FileError, which speaks of the file as `name`.
class Descriptor {
 public:
  Descriptor() = default;
  /// Takes over the result of an open call, and throws if that failed.
  Descriptor(int number, std::string name);
  Descriptor(Descriptor&& other) noexcept;
  Descriptor& operator=(Descriptor&& other) noexcept;
  ~Descriptor();

  [[nodiscard]] bool is_open() const { return number_ >= 0; }
  [[nodiscard]] int number() const { return number_; }
  [[nodiscard]] std::int64_t size() const;
  /// Whether this is the file that `path` names now.
  [[nodiscard]] bool is_at(const std::string& path) const;

  void write_at(std::int64_t offset, std::span<const std::byte> bytes) const;
  void read_at(std::int64_t offset, std::span<std::byte> bytes) const;
  /// Copies bytes [begin, end) of `source` to the same offsets, zeros in place of holes unless they are
  /// skipped.
  void copy_from(const Descriptor& source, std::int64_t begin, std::int64_t end, bool skip_holes) const;
  void resize(std::int64_t size) const;
  void sync() const;

  /// Throws for the current errno.
  [[noreturn]] void fail() const;

 private:
  int number_ = -1;
  std::string name_;
};

/// A file without a name, which goes when it is closed.
Descriptor scratch_file(const std::string& folder);

/// False where the file system refuses to lock this file at all, as NFS and Lustre may.
bool supports_locks(const std::string& path);

}  // namespace mflq
