// Writes the streams of 64 neighbouring paths, interleaved word by word, for dieharder:
//   build/mflq_random_bytes | dieharder -a -g 200
#include <cstdio>

#include "engine/kernels/kernels.h"
#include "engine/random/path_stream.h"

int main() {
  using mflq::kernels::kBlock;
  mflq::kernels::Streams streams{};
  for (std::int64_t path = 0; path < kBlock; ++path) {
    const mflq::PathStream stream(0, mflq::Purpose::exploration, mflq::Draw::normals, path);
    streams.state[path] = stream.current_state();
    streams.increment[path] = stream.current_increment();
  }
  const mflq::kernels::Kernels kernels = mflq::kernels::best_kernels();
  std::array<std::uint64_t, 128 * kBlock> words{};
  do {
    for (std::size_t row = 0; row < words.size(); row += kBlock)
      kernels.draw_bits(streams, kBlock, &words[row]);
  } while (std::fwrite(words.data(), sizeof words, 1, stdout) == 1);
}
