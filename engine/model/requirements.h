#pragma once

#include <mflq/problem.h>

#include <string>
#include <string_view>

namespace mflq {

constexpr std::int64_t kMostPaths = std::int64_t{1} << 53;

/// Throws InputError for `key`. The checks below call it with the value and the rule that it breaks.
[[noreturn]] void reject(const std::string& key, std::string_view complaint);
void require_finite(const std::string& key, const Matrix& M);
void require_matrix(const std::string& key, const Matrix& M, Index rows, Index cols, std::string_view rule);
void require_positive(const std::string& key, double value);
void require_non_negative(const std::string& key, double value);
void require_count(const std::string& key, std::int64_t value, std::int64_t least,
                   std::int64_t most = kMostPaths);

}  // namespace mflq
