#pragma once

#include <mflq/logs.h>

#include <optional>
#include <string_view>

namespace mflq {

/// Splits a row at `separator`, or at runs of blanks if that is a space. Fields lose their outer blanks and
/// quotes, and empty ones at the end are dropped. False if a quote is still open, so that the row goes on in
/// the next line.
bool split_fields(std::string_view row, char separator, std::vector<std::string_view>& fields);

/// Reads the numbers of one file, which may use decimal points or decimal commas but not both.
class NumberReader {
 public:
  explicit NumberReader(DecimalMark mark) : mark_(mark) {}

  /// Nothing if the text is no number, or contradicts the decimal mark that earlier ones used.
  std::optional<double> read(std::string_view text);

  /// Whether every comma so far could as well have separated thousands.
  [[nodiscard]] bool is_ambiguous() const { return doubtful_comma_ && mark_ == DecimalMark::detect; }
  [[nodiscard]] DecimalMark mark() const {
    return doubtful_comma_ && mark_ == DecimalMark::detect ? DecimalMark::comma : mark_;
  }

 private:
  std::optional<double> read_with_comma(std::string_view text);

  DecimalMark mark_;
  bool doubtful_comma_ = false;
  std::string plain_;
};

}  // namespace mflq
