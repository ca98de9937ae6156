#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace mflq {

/// The rows of one agent from a start of its clock to the next. A log may hold several runs of a population,
/// with a clock that restarts for each, and an agent then has one stint in each run that it took part in.
struct Stint {
  std::string population;      ///< its label
  std::string log;             ///< its name
  std::int64_t agent = 0;      ///< within the log
  std::int64_t first_row = 0;  ///< counted in the order in which the log's rows were taken
  std::int64_t last_row = 0;
};

/// Numbers the populations from 0, with each run as a population of its own, and returns that of each stint.
/// The stints must be in the order of their logs and first rows. Throws InputError where the order of the
/// rows does not show which stints ran together.
std::vector<std::int64_t> number_populations(std::span<const Stint> stints);

}  // namespace mflq
