#pragma once

#include <mflq/report.h>

#include <string>

namespace mflq {

/// A report for people to read, without its warnings.
std::string to_text(const Report& report);

/// What `info` prints.
std::string describe_in_full(const FileSummary& file);

}  // namespace mflq
