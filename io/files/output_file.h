#pragma once

#include <filesystem>
#include <functional>

#include "engine/support/warnings.h"
#include "io/files/descriptor.h"

namespace mflq {

/// An output that is whole at every instant: what was there before, or one published version. One writer
/// holds it.
///
/// A version is first built in memory, then copied to a hidden file that is renamed over the output. A
/// published file is never written again, so a reader on any machine keeps the version that it opened. Bulk
/// data and other large arrays go straight to the hidden file, which is laid out as
///
///     [front page] [bulk data] [the rest]
class OutputFile {
 public:
  static constexpr std::int64_t kFrontBytes = 4096;
  static constexpr std::int64_t kBulkStart = 2 * kFrontBytes;

  /// Puts bytes at an offset of the version without a copy in memory.
  using DirectWrite = std::function<void(std::int64_t offset, std::span<const std::byte> bytes)>;
  /// Writes a version to the named scratch file, except what it writes directly. With bulk data it must leave
  /// [kFrontBytes, rest_start) untouched; without, rest_start is 0.
  using Builder =
      std::function<void(const std::string& scratch, std::int64_t rest_start, const DirectWrite&)>;

  /// Throws FileError if the output exists and may not be replaced, cannot be written, or has another writer.
  OutputFile(const std::filesystem::path& path, bool replace);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] bool exists() const;
  /// Says so if the file system cannot keep a second writer out.
  [[nodiscard]] Warnings warnings() const;
  /// Free space on its disk, or the limit on a file's size if that is less.
  [[nodiscard]] double room() const;

  void reserve_bulk(std::int64_t bytes);
  /// After a version was published, starts the next with a copy of its bulk data. Must precede writing more
  /// of them.
  void begin_version();
  /// May be called from several threads. `offset` counts from the start of the bulk data.
  void write_bulk(std::int64_t offset, std::span<const std::byte> bytes) const {
    file_.write_at(kBulkStart + offset, bytes);
  }

  /// With `durable`, the version survives a power cut as well as a kill.
  void publish(const Builder& build, bool durable);

  /// For a plain stream of bytes: appends to the hidden file, which `publish_appended` then puts in place.
  void append(std::string_view text);
  void publish_appended() { rename_into_place(false); }

 private:
  [[nodiscard]] Descriptor create_hidden() const;
  void lock();
  void rename_into_place(bool durable);
  void require_replaceable() const;

  std::string name_;
  std::filesystem::path path_;
  std::string hidden_path_;
  std::string lock_path_;
  bool replace_;
  Descriptor lock_;
  Descriptor file_;
  bool is_hidden_ = true;
  bool published_ = false;
  std::int64_t bulk_end_ = 0;
  std::int64_t rest_size_ = 0;  // of the last version
  std::int64_t appended_ = 0;
};

}  // namespace mflq
