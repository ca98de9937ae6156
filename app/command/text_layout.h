#pragma once

#include <string>
#include <vector>

namespace mflq {

using TableRow = std::vector<std::string>;

/// Indented lines whose columns are as wide as their widest cell, so that no two cells run together. The
/// first `words` columns are aligned left and the rest right. Columns that are empty throughout are left out.
std::string table_text(const std::vector<TableRow>& rows, std::size_t words);

/// An error message for a terminal. A long one gets a line for each sentence, indented after the first.
std::string in_lines(const std::string& message);

}  // namespace mflq
