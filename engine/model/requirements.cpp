#include "engine/model/requirements.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <cmath>

namespace mflq {

void reject(const std::string& key, std::string_view complaint) {
  throw InputError(fmt::format("{} {}", key, complaint), key);
}

void require_finite(const std::string& key, const Matrix& M) {
  for (Index i = 0; i < M.rows(); ++i) {
    for (Index j = 0; j < M.cols(); ++j) {
      if (std::isfinite(M(i, j))) continue;
      reject(key, fmt::format("has {} in row {}, column {}. Every entry must be a finite number.",
                              std::isnan(M(i, j)) ? "NaN" : "an infinity", i + 1, j + 1));
    }
  }
}

void require_matrix(const std::string& key, const Matrix& M, Index rows, Index cols, std::string_view rule) {
  if (M.rows() != rows || M.cols() != cols) {
    reject(key,
           fmt::format("is {} by {}, but it must be {} by {}: {}.", M.rows(), M.cols(), rows, cols, rule));
  }
  require_finite(key, M);
}

void require_positive(const std::string& key, double value) {
  if (!std::isfinite(value) || value <= 0)
    reject(key, fmt::format("is {}, but it must be finite and positive.", value));
}

void require_non_negative(const std::string& key, double value) {
  if (!std::isfinite(value) || value < 0)
    reject(key, fmt::format("is {}, but it must be finite and 0 or more.", value));
}

void require_count(const std::string& key, std::int64_t value, std::int64_t least, std::int64_t most) {
  if (value < least) reject(key, fmt::format("is {}, but it must be at least {}.", value, least));
  if (value > most) reject(key, fmt::format("is {}, but it must be at most {}.", value, most));
}

}  // namespace mflq
