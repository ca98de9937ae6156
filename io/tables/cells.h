#pragma once

#include <mflq/logs.h>

#include <optional>
#include <string_view>

namespace mflq {

/// Whether a cell says that its value is missing: it is empty, or a word such as NA or null, or a
/// spreadsheet's error.
bool is_missing_word(std::string_view text);

/// Whether a cell holds a number in any notation, a truth value, a time, or a formula that should give one.
bool is_value(std::string_view text);

/// Whether two neighbouring fields could be one number that a comma between its thousands has cut.
bool could_be_thousands(std::string_view first, std::string_view second);

/// The decimal mark that a cell shows beyond doubt, as 0,25 and 1,234.5 do but 1,234 does not; or `detect`.
DecimalMark certain_mark_in(std::string_view text);

/// Reads the numbers of one file, which may use decimal points or decimal commas but not both. True and False
/// are 1 and 0.
class NumberReader {
 public:
  explicit NumberReader(DecimalMark mark) : mark_(mark) {}

  /// Nothing if the text is no number, or contradicts the decimal mark that earlier ones used.
  std::optional<double> read(std::string_view text);

  /// Whether every comma so far could as well have separated thousands.
  [[nodiscard]] bool is_ambiguous() const { return doubtful_comma_ && mark_ == DecimalMark::detect; }
  [[nodiscard]] DecimalMark mark() const { return is_ambiguous() ? DecimalMark::comma : mark_; }

 private:
  std::optional<double> read_unusual(std::string_view text);
  std::optional<double> read_with_comma(std::string_view text);

  DecimalMark mark_;
  bool doubtful_comma_ = false;
  std::string plain_;
};

/// Whether a cell that a reader refused is a number all the same, with another decimal mark or with its
/// thousands marked.
bool is_number_in_other_notation(std::string_view text);

}  // namespace mflq
