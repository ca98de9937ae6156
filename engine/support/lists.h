#pragma once

#include <fmt/format.h>
#include <mflq/matrix.h>

#include <string>
#include <vector>

namespace mflq {

/// The items one after another, each written with `format`. Use it in place of fmt::join, which compiles all
/// of fmt's formatting again in every file that calls it.
template <class Items>
std::string join(const Items& items, const char* separator = ", ", const char* format = "{}") {
  std::string text;
  const char* before = "";
  for (const auto& item : items) {
    text += before + fmt::format(fmt::runtime(format), item);
    before = separator;
  }
  return text;
}

/// Such as "1 row" or "3 rows".
inline std::string count_text(std::int64_t count, const char* noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

/// A matrix in the syntax of a problem file, such as [[1, 2], [3, 4]].
inline std::string matrix_text(const Matrix& M, const char* format) {
  std::vector<std::string> rows(M.rows());
  for (Index i = 0; i < M.rows(); ++i) rows[i] = join(Vector(M.row(i)), ", ", format);
  return "[" + join(rows, ", ", "[{}]") + "]";
}

}  // namespace mflq
