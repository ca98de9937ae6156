#pragma once

#include <mflq/errors.h>

#include "io/problem/problem_document.h"

namespace mflq {

/// The values of a document's keys, not yet checked against each other. `states` and `inputs` give the sizes
/// of abbreviated matrices, unless the document has its own A and B.
Problem read_fields(const ProblemDocument& document, Index states, Index inputs);

/// Runs `read`, and puts the place of the key at fault before any error.
template <class Read>
auto with_origin(const ProblemDocument& document, const Read& read) {
  try {
    return read();
  } catch (const InputError& error) {
    throw InputError(document.origin_of(error.key()) + error.what(), error.key());
  }
}

}  // namespace mflq
