#pragma once

#include <cstddef>
#include <span>

namespace mflq {

/// Asks Linux to back a large array with huge pages, which is only of use before it is first written.
/// Faulting in the moments of a large system one small page at a time takes as long as summing them.
void prefer_huge_pages(std::span<double> array);

/// The same for a matrix that has just been given its size.
void prefer_huge_pages_for(auto& matrix) {
  prefer_huge_pages({matrix.data(), static_cast<std::size_t>(matrix.size())});
}

}  // namespace mflq
