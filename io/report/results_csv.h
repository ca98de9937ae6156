#pragma once

#include "io/report/csv_export.h"

namespace mflq {

/// A row for each learned number, with its standard error. If the user named the variables, two more columns
/// have the names of its row and its column.
void export_results(const FileReader& file, const TextSink& sink);

}  // namespace mflq
