#include "io/logs/log_readers.h"

#include <fmt/format.h>

#include "io/files/input_file.h"

namespace mflq {

std::span<const LogReader* const> log_readers() {
  static constexpr std::array kTable{&kHdf5Log, &kCsvLog};
  return kTable;
}

Warnings read_log(const std::filesystem::path& path, const LogFormat& format, EpisodeStore& store,
                  const Monitor& monitor) {
  for (const LogReader* reader : log_readers()) {
    if (reader->recognizes(path)) return reader->read(path, format, store, monitor);
  }
  open_input(path);
  throw FileError(
      fmt::format("{} is in an older MATLAB format. Save it again with save(..., '-v7.3').", path.string()));
}

void read_episodes(std::span<const Episode> episodes, EpisodeStore& store) {
  if (episodes.empty()) throw InputError("There are no episodes. Give at least one.");
  for (const Episode& episode : episodes) {
    const std::int64_t index = store.add_episode();
    store.require_sizes(episode.x.cols(), episode.u.cols(), fmt::format("Episode {}", index));
    if (episode.t.size() == 0 || episode.x.rows() != episode.t.size() ||
        episode.u.rows() != episode.t.size()) {
      throw InputError(fmt::format(
          "Episode {} has {} times, {} rows of x and {} rows of u. Each needs one row for every sample.",
          index, episode.t.size(), episode.x.rows(), episode.u.rows()));
    }
    Vector sample(1 + episode.x.cols() + episode.u.cols());
    for (Index k = 0; k < episode.t.size(); ++k) {
      sample << episode.t(k), episode.x.row(k).transpose(), episode.u.row(k).transpose();
      if (const auto fault = store.append(index, std::span(sample.data(), sample.size()))) {
        throw InputError(fmt::format("Episode {}, sample {}: {}", index, k, *fault));
      }
    }
  }
}

}  // namespace mflq
