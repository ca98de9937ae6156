#pragma once

#include <cstdint>
#include <functional>
#include <optional>

namespace mflq {

/// Runs a job on this many threads, or on all cores that the process may use. Throws InputError for an
/// impossible number.
void with_threads(std::optional<int> threads, const std::function<void()>& job);

/// Calls work(0) to work(count - 1) on all threads. If some of them throw, it throws the exception of the
/// lowest index, so that an error does not depend on timing.
void in_parallel(std::int64_t count, const std::function<void(std::int64_t)>& work);

}  // namespace mflq
