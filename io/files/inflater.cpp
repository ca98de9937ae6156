#include "io/files/inflater.h"

#include <fmt/format.h>
#include <mflq/errors.h>
#include <zlib.h>

#include <algorithm>

namespace mflq {

struct Inflater::Stream : z_stream {};

Inflater::Inflater(std::istream& packed, std::string name, std::uint64_t most_packed)
    : packed_(packed),
      name_(std::move(name)),
      most_packed_(most_packed),
      stream_(std::make_unique<Stream>()),
      input_(1 << 14),
      output_(1 << 16) {
  constexpr int kEitherHeader = 32;
  if (inflateInit2(stream_.get(), MAX_WBITS + kEitherHeader) != Z_OK) throw std::bad_alloc();
}

Inflater::~Inflater() { inflateEnd(stream_.get()); }

Inflater::int_type Inflater::underflow() {
  z_stream& stream = *stream_;
  stream.next_out = reinterpret_cast<Bytef*>(output_.data());
  stream.avail_out = output_.size();
  while (stream.avail_out == output_.size()) {
    if (stream.avail_in == 0) {
      packed_.read(input_.data(), static_cast<std::streamsize>(
                                      std::min<std::uint64_t>(input_.size(), most_packed_ - packed_bytes_)));
      stream.next_in = reinterpret_cast<Bytef*>(input_.data());
      stream.avail_in = packed_.gcount();
      packed_bytes_ += stream.avail_in;
    }
    if (!inside_stream_ && stream.avail_in == 0) return traits_type::eof();
    // Files may be joined end to end, with zeros between and after them.
    if (!inside_stream_ && *stream.next_in == 0) {
      ++stream.next_in;
      --stream.avail_in;
      continue;
    }
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status == Z_BUF_ERROR) return traits_type::eof();
    if (status != Z_OK && status != Z_STREAM_END)
      throw FileError(fmt::format("{} cannot be unpacked: {}. Copy it again from its source.", name_,
                                  stream.msg != nullptr ? stream.msg : "it is corrupt"));
    inside_stream_ = status == Z_OK;
    if (!inside_stream_) inflateReset(&stream);
  }
  const std::size_t count = output_.size() - stream.avail_out;
  expanded_bytes_ += count;
  setg(output_.data(), output_.data(), output_.data() + count);
  return traits_type::to_int_type(output_.front());
}

}  // namespace mflq
