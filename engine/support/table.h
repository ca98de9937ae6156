#pragma once

#include <span>
#include <string_view>
#include <vector>

namespace mflq {

/// The names of a table's rows, in order.
template <class Row>
std::vector<std::string_view> names_of(std::span<const Row* const> table) {
  std::vector<std::string_view> names;
  names.reserve(table.size());
  for (const Row* row : table) names.push_back(row->name);
  return names;
}

/// The index of `name`. If it is absent, throws InputError with the valid names of this `kind` of thing.
std::size_t row_named(const std::vector<std::string_view>& names, std::string_view name,
                      std::string_view kind);

}  // namespace mflq
