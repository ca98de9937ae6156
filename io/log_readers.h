#pragma once

#include <mflq/logs.h>

#include <istream>

#include "io/episode_store.h"

// Each reader adds a source's episodes to the store, or throws an error that names the place at fault.
namespace mflq {

/// Reports progress in bytes.
void read_csv_log(std::istream& input, const std::string& name, const LogFormat& format, EpisodeStore& store,
                  const Monitor& monitor);

/// Returns warnings.
std::vector<std::string> read_hdf5_log(const std::filesystem::path& path, const LogFormat& format,
                                       EpisodeStore& store, const Monitor& monitor);

/// A CSV or an HDF5 file, whichever it is. Returns warnings.
std::vector<std::string> read_log(const std::filesystem::path& path, const LogFormat& format,
                                  EpisodeStore& store, const Monitor& monitor);

void read_episodes(std::span<const Episode> episodes, EpisodeStore& store);

}  // namespace mflq
