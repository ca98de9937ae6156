#pragma once

#include <mflq/study.h>

namespace mflq {

/// A table for each row and each rate, and one that compares the sampling methods if there are several.
std::string study_text(const Study& study, bool verbose);

}  // namespace mflq
