#pragma once

#include <functional>
#include <optional>

namespace mflq {

/// Runs a job on this many threads, or on all cores that the process may use. Throws InputError for an
/// impossible number.
void with_threads(std::optional<int> threads, const std::function<void()>& job);

}  // namespace mflq
