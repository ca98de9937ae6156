#pragma once

#include "io/hdf5/file_reader.h"

namespace mflq {

class GroupWriter;

/// /controller, /prediction, /frequency_response and /step_response.
void write_design_groups(const GroupWriter& root, const Design& design);

/// The controller of a file, with `clean` and `regret`; the rest of the design is left empty. Throws
/// FileError.
Design stored_controller(const FileReader& reader);

}  // namespace mflq
