#pragma once

#include <mflq/problem.h>

#include <string>
#include <vector>

namespace mflq {

/// What the input does between two samples.
enum class InputHold : std::uint8_t { zero, linear };
enum class DecimalMark : std::uint8_t { detect, point, comma };

/// Where a log keeps what. Names are CSV headers, column numbers from 1, or HDF5 datasets; empty means the
/// default.
struct LogFormat {
  std::string time;                 ///< "t" or "time"
  std::string episode;              ///< "path" or "episode"; without one, a file is an episode
  std::vector<std::string> states;  ///< x1, x2, ... or "x"
  std::vector<std::string> inputs;  ///< u1, u2, ... or "u"
  std::vector<std::string>
      axes;  ///< of HDF5 arrays, from "episode", "time" and "variable"; that order by default
  DecimalMark decimal = DecimalMark::detect;
  InputHold hold = InputHold::zero;
};

/// One recorded episode in memory, a row for each sample.
struct Episode {
  Vector t;
  Matrix x;
  Matrix u;
};

}  // namespace mflq
