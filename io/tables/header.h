#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace mflq {

/// Finds columns by name, whatever their case, blanks, underscores or bracketed units. Every failure is an
/// InputError, without a place, that says which flag would help. Refers to the names.
class Header {
 public:
  /// With `by_position`, a number counts columns even where a header has it as a name.
  Header(std::span<const std::string> names, bool by_position);

  [[nodiscard]] std::span<const std::string> names() const { return names_; }
  /// The column that a flag names, exactly, loosely or by number.
  [[nodiscard]] std::size_t given(const std::string& name, const char* flag) const;
  /// The column with one of two usual names, if there is one.
  [[nodiscard]] std::optional<std::size_t> either(const std::string& first, const std::string& second,
                                                  const char* flag) const;
  /// The columns with a name, exactly or else loosely.
  [[nodiscard]] std::vector<std::size_t> all_named(const std::string& name) const;
  /// The column that --time names or, without a name, the usual one. Several have the name in a log that
  /// gives each channel a time of its own.
  [[nodiscard]] std::vector<std::size_t> times(const std::string& name) const;
  /// x1, x2, ... (or x0, x1, ...), or a lone x.
  [[nodiscard]] std::vector<std::size_t> numbered(char letter, const char* flag) const;

  [[noreturn]] void missing(const std::string& what, const char* flag) const;

 private:
  [[nodiscard]] std::optional<std::size_t> only(const std::string& name) const;
  [[nodiscard]] std::string usual_time() const;

  std::span<const std::string> names_;
  bool by_position_;
  std::vector<std::string> simple_;
};

/// The column, from 0, that a word such as "3" numbers from 1.
std::optional<std::size_t> position_in(const std::string& word);

}  // namespace mflq
