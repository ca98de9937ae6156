#pragma once

#include <mflq/report.h>

#include <string>

namespace mflq {

/// The exact policy and P. With `verbose`, also the other matrices and how the solver fared.
std::string solution_text(const Report& report, const Solution& solution, bool verbose);

/// The verdict, then the policy with its errors. With `verbose`, also the fitted model and the checks.
std::string learned_text(const Report& report, const Learned& learned, bool verbose);

}  // namespace mflq
