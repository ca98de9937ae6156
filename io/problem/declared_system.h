#pragma once

#include <mflq/names.h>
#include <mflq/problem_file.h>

namespace mflq {

/// What is known about a data set before anything is learned from it.
struct DataKind {
  Index states = 0;
  Index inputs = 0;
  bool discrete = false;
  bool interacting = false;
  bool has_samples =
      false;  ///< it is a recording with every sample, so its model of time can still be chosen
};

/// Holds the [system] and [common_noise] of a problem against the data that it comes with. Their values are
/// not used, but their sizes, their kind of time and whether agents interact must agree with the data.
/// Returns whether to learn in discrete time. Throws InputError for a contradiction that cannot be followed.
bool require_agreement(const ProblemText& given, const DataKind& data);

/// The data's names, replaced by any that the problem or its overrides give. Throws InputError for bad ones.
VariableNames declared_names(const ProblemText& given, const VariableNames& of_data);

}  // namespace mflq
