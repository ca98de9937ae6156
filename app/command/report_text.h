#pragma once

#include <mflq/report.h>

#include <string>

#include "app/command/command_line.h"

namespace mflq {

/// A report for people to read, without its warnings. The answer comes first, and what to do next last.
std::string to_text(const Report& report, const Invocation& invocation);

/// What `info` prints.
std::string describe_in_full(const FileSummary& file);

}  // namespace mflq
