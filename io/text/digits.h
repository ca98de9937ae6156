#pragma once

#include <string>

// Numbers for people, with only the digits that their errors support.
namespace mflq {

/// A standard error to two significant digits; "-" if it is unknown.
std::string error_text(double error);

/// A value, down to the last digit that `error_text` shows of its error. One without an error gets six
/// digits.
std::string value_text(double value, double error);

/// Such as "8.388 +- 0.021".
std::string with_error(double value, double error);

}  // namespace mflq
