#pragma once

#include "io/episodes/log_import.h"
#include "io/tables/row_source.h"

namespace mflq {

/// Adds the samples of a table, one to a row, to an import. Throws an error that names the place at fault.
void read_table_log(const RowSource& source, LogImport& import);

}  // namespace mflq
