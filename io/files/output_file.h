#pragma once

#include <filesystem>
#include <functional>

#include "io/files/descriptor.h"

namespace mflq {

/// An output that is whole at every instant: what was there before, or one published version. One writer
/// holds it.
///
/// A version is first built in memory, then copied to a hidden file that is renamed over the output. A file
/// with bulk data, which only grows, is laid out as
///
///     [front page] [bulk data] [the rest of a version] [the rest of another]
///
/// so that a later version can go into the unused place, and take effect with one write of the front page.
/// That is done only while nobody has the file open; a reader keeps the old file, at the price of a copy.
class OutputFile {
 public:
  static constexpr std::int64_t kFrontBytes = 4096;
  static constexpr std::int64_t kBulkStart = 2 * kFrontBytes;

  /// Writes a version to the named scratch file. With bulk data it must leave [kFrontBytes, rest_start)
  /// untouched; without, rest_start is 0.
  using Builder = std::function<void(const std::string& scratch, std::int64_t rest_start)>;

  /// Throws FileError if the output exists and may not be replaced, cannot be written, or has another writer.
  OutputFile(const std::filesystem::path& path, bool replace);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] bool exists() const;
  [[nodiscard]] bool is_published() const { return published_; }
  /// Free space on its disk, or the limit on a file's size if that is less.
  [[nodiscard]] double room() const;

  void reserve_bulk(std::int64_t bytes);
  /// May be called from several threads. `offset` counts from the start of the bulk data.
  void write_bulk(std::int64_t offset, std::span<const std::byte> bytes) const {
    file_.write_at(kBulkStart + offset, bytes);
  }

  /// With `durable`, the version survives a power cut as well as a kill.
  void publish(const Builder& build, bool durable);

  /// For a plain stream of bytes: appends to the hidden file, which `publish_appended` then puts in place.
  void append(std::string_view text);
  void publish_appended() { rename_into_place(file_, false); }

 private:
  [[nodiscard]] Descriptor create_hidden() const;
  [[nodiscard]] Descriptor build_version(const Builder& build, std::int64_t rest_start) const;
  bool publish_in_place(const Builder& build, bool durable);
  void rename_into_place(const Descriptor& hidden, bool durable);
  void require_replaceable() const;

  std::string name_;
  std::filesystem::path path_;
  std::string hidden_path_;
  std::string lock_path_;
  bool replace_;
  Descriptor lock_;
  Descriptor file_;  // hidden until first published
  bool published_ = false;
  std::int64_t bulk_end_ = 0;
  std::int64_t rest_start_ = 0;
  std::int64_t rest_end_ = 0;
};

}  // namespace mflq
