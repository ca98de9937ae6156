#pragma once

#include <span>

#include "io/problem/problem_document.h"
#include "io/problem/problem_schema.h"

namespace mflq {

/// Turns the value of one key into a field of a problem. Throws InputError that names the key.
class ValueReader {
 public:
  ValueReader(std::string key, const ProblemValue& value, Index states, Index inputs)
      : key_(std::move(key)), value_(value), states_(states), inputs_(inputs) {}

  void read(double& field) const { field = number(value_); }
  void read(std::int64_t& field) const;
  void read(bool& field) const;
  void read(Vector& field) const;
  void read(Matrix& field, Shape shape) const { field = matrix(value_, shape); }
  void read(std::vector<Matrix>& field, Shape shape) const;
  /// A vector for each channel.
  void read(std::vector<Vector>& field) const;
  /// Names, or numbers that stand for them.
  void read(std::vector<std::string>& field) const;

  template <class Value>
  void read(std::optional<Value>& field) const {
    read(field.emplace());
  }

  template <class Enum>
    requires std::is_enum_v<Enum>
  void read(Enum& field) const {
    field = static_cast<Enum>(choice(spellings(field)));
  }

 private:
  [[noreturn]] void reject(const std::string& complaint) const;
  [[nodiscard]] double number(const ProblemValue& value) const;
  [[nodiscard]] std::size_t choice(std::span<const std::string_view> words) const;
  [[nodiscard]] Matrix from_rows(const std::vector<std::vector<double>>& rows) const;
  [[nodiscard]] Matrix from_matlab(std::string_view text) const;
  [[nodiscard]] Matrix matrix(const ProblemValue& value, Shape shape) const;

  std::string key_;
  const ProblemValue& value_;
  Index states_;
  Index inputs_;
};

}  // namespace mflq
