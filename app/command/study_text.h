#pragma once

#include <mflq/study.h>

namespace mflq {

/// One table of error against paths, and a forecast for K. With `verbose`, also every quantity of every row.
std::string study_text(const Study& study, bool verbose);

}  // namespace mflq
