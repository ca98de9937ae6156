#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

struct zip;

namespace mflq {

/// A zip file, open for reading. Every failure throws FileError.
class ZipArchive {
 public:
  explicit ZipArchive(const std::filesystem::path& path);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] bool has(const std::string& part) const;

 private:
  friend class XmlPart;
  std::string name_;
  std::shared_ptr<zip> handle_;
};

/// What is told of an XML document. Names come without their prefix.
struct XmlEvents {
  /// An attribute's value, or nothing but an empty text.
  using Attributes = std::function<std::string_view(std::string_view name)>;

  std::function<void(std::string_view element, const Attributes&)> start;
  std::function<void(std::string_view element)> end = {};
  std::function<void(std::string_view)> text = {};
};

/// The count or index that an attribute holds, if any.
std::optional<std::size_t> index_in(std::string_view text);

/// Streams one XML file of an archive.
class XmlPart {
 public:
  /// Throws FileError if it is missing, or would expand beyond `most_bytes`.
  XmlPart(const ZipArchive& archive, const std::string& part, std::uint64_t most_bytes, XmlEvents events);
  XmlPart(const XmlPart&) = delete;
  XmlPart& operator=(const XmlPart&) = delete;
  ~XmlPart();

  /// Parses some more, and returns the packed bytes that this took; nothing at the end.
  std::optional<double> read_some();
  void read_all() {
    while (read_some()) {
    }
  }
  /// Whether a word occurs anywhere in the rest. This is far quicker than parsing it, and uses it up.
  bool contains(std::string_view word);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace mflq
