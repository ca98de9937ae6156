#include "io/arrays/matlab_check.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <array>
#include <optional>
#include <utility>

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

}  // namespace

std::uint64_t check_matlab_file(std::istream& input, const std::string& name) {
  constexpr std::uint64_t kHeaderBytes = 128;
  constexpr std::uint32_t kCompressed = 15;
  const auto cut_off = [&] { return FileError(fmt::format("{} is cut off. Copy or save it again.", name)); };
  const auto size = static_cast<std::uint64_t>(input.seekg(0, std::ios::end).tellg());
  const bool big_endian = input.seekg(kHeaderBytes - 2).get() == 'M';
  std::uint64_t expanded = 0;
  // The first pass reads only the sizes, so that too large a file is refused at once.
  for (const bool unpack_all : {false, true}) {
    expanded = 0;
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
        if (unpack_all &&
            (std::cmp_less(unpacked.ignore(static_cast<std::streamsize>(bytes + 2 * kTagBytes)).gcount(),
                           bytes) ||
             inflater.was_cut_off()))
          throw cut_off();
      }
      expanded += bytes;
      if (expanded > kMostMatlabBytes) {
        throw FileError(
            fmt::format("{} expands beyond the limit of {} GB for this format. Save it with save(..., "
                        "'-v7.3'), which is read piece by piece.",
                        name, kMostMatlabBytes >> 30));
      }
    }
  }
  return expanded;
}

}  // namespace mflq
