#include "engine/support/table.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>

#include "engine/support/lists.h"

namespace mflq {

std::size_t row_named(const std::vector<std::string_view>& names, std::string_view name,
                      std::string_view kind) {
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end())
    throw InputError(fmt::format("The {} is \"{}\", but it must be one of: {}.", kind, name, join(names)));
  return found - names.begin();
}

}  // namespace mflq
