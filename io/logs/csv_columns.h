#pragma once

#include <mflq/logs.h>

#include <optional>
#include <span>
#include <string_view>

namespace mflq {

/// Which fields of a row hold what.
struct CsvColumns {
  std::optional<std::size_t> episode;
  std::vector<std::size_t> sample;  ///< time, states, inputs
  Index states = 0;
  std::vector<std::string> names;  ///< of all the file's columns, for messages
};

/// Finds the format's columns in a header; without one, pass as many empty names as there are columns.
/// Throws InputError, without a place, that says which flag would help.
CsvColumns choose_columns(std::span<const std::string> header, const LogFormat& format);

}  // namespace mflq
