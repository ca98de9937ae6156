#include "io/arrays/matlab_check.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <array>
#include <optional>
#include <sstream>

#include "io/files/inflater.h"

namespace mflq {
namespace {

constexpr std::uint64_t kTagBytes = 8;

struct Tag {
  std::uint32_t type = 0;
  std::uint32_t bytes = 0;
};

std::optional<Tag> read_tag(std::istream& input, bool big_endian) {
  std::array<char, kTagBytes> bytes{};
  if (!input.read(bytes.data(), bytes.size())) return std::nullopt;
  const auto word = [&](std::size_t first) {
    std::uint32_t value = 0;
    for (std::size_t i = 0; i < 4; ++i)
      value = value << 8 | static_cast<unsigned char>(bytes.at(first + (big_endian ? i : 3 - i)));
    return value;
  };
  return Tag{word(0), word(4)};
}

/// A short text. One of up to four bytes shares its eight with its tag.
std::string read_text(std::istream& input, bool big_endian) {
  constexpr std::uint32_t kLongest = 256;
  const std::optional<Tag> tag = read_tag(input, big_endian);
  if (!tag) return "";
  const std::uint32_t packed_bytes = tag->type >> 16;
  if (packed_bytes > 0) input.seekg(-4, std::ios::cur);
  const std::uint32_t bytes = std::min(packed_bytes > 0 ? packed_bytes : tag->bytes, kLongest);
  std::string text(packed_bytes > 0 ? 4 : (bytes + 7) / 8 * 8, '\0');
  input.read(text.data(), std::ssize(text));
  return text.substr(0, bytes);
}

/// Notes a variable if it is an object, and returns the bytes that it read of the variable's `bytes`. An
/// object begins with its flags, its name, the name of MATLAB's type system, and its class.
std::uint64_t note_object(std::istream& input, std::uint64_t bytes, bool big_endian,
                          std::vector<MatlabObject>& objects) {
  constexpr std::uint32_t kOpaqueClass = 17;
  std::string start(std::min<std::uint64_t>(bytes, 1024), '\0');
  start.resize(input.read(start.data(), std::ssize(start)).gcount());
  std::istringstream variable(start);
  variable.ignore(kTagBytes);
  if ((read_tag(variable, big_endian).value_or(Tag{}).type & 0xffU) == kOpaqueClass) {
    const std::string name = read_text(variable, big_endian);
    read_text(variable, big_endian);
    objects.push_back({name, read_text(variable, big_endian)});
  }
  return start.size();
}

}  // namespace

MatlabOutline check_matlab_file(std::istream& input, const std::string& name) {
  constexpr std::uint64_t kHeaderBytes = 128;
  constexpr std::uint32_t kCompressed = 15;
  const auto cut_off = [&] { return FileError(fmt::format("{} is cut off. Copy or save it again.", name)); };
  const auto size = static_cast<std::uint64_t>(input.seekg(0, std::ios::end).tellg());
  const bool big_endian = input.seekg(kHeaderBytes - 2).get() == 'M';
  MatlabOutline outline;
  // The first pass reads only the sizes, so that too large a file is refused at once.
  for (const bool unpack_all : {false, true}) {
    outline = {};
    for (std::uint64_t at = kHeaderBytes; at < size;) {
      input.clear();
      const std::optional<Tag> tag = read_tag(input.seekg(static_cast<std::streamoff>(at)), big_endian);
      if (!tag || at + kTagBytes + tag->bytes > size) throw cut_off();
      at += kTagBytes + tag->bytes;
      std::uint64_t bytes = tag->bytes;
      if (tag->type == kCompressed) {
        Inflater inflater(input, name, tag->bytes);
        std::istream unpacked(&inflater);
        unpacked.exceptions(std::ios::badbit);
        bytes = read_tag(unpacked, big_endian).value_or(Tag{}).bytes;
        std::uint64_t found = note_object(unpacked, bytes, big_endian, outline.objects);
        if (unpack_all) {
          found += unpacked.ignore(static_cast<std::streamsize>(bytes + 2 * kTagBytes)).gcount();
          if (found < bytes || inflater.was_cut_off()) throw cut_off();
        }
      } else {
        note_object(input, bytes, big_endian, outline.objects);
      }
      outline.expanded_bytes += bytes;
      if (outline.expanded_bytes > kMostMatlabBytes) {
        throw FileError(
            fmt::format("{} expands beyond the limit of {} GB for this format. Save it with save(..., "
                        "'-v7.3'), which is read piece by piece.",
                        name, kMostMatlabBytes >> 30));
      }
    }
  }
  return outline;
}

}  // namespace mflq
