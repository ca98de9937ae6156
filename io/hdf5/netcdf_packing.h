#pragma once

#include <H5Cpp.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <vector>

namespace mflq {

/// netCDF's rules for turning stored numbers into values: fill values, a valid range, a scale and an offset.
class NetcdfPacking {
 public:
  /// `type` is that of the stored numbers.
  NetcdfPacking(const H5::DataSet& dataset, const H5::DataType& type);

  /// Numbers that stand for no value become NaN.
  template <class Number>
  void unpack(std::span<Number> numbers) const {
    for (const long double fill : fills_)
      std::ranges::replace(numbers, static_cast<Number>(fill), std::numeric_limits<Number>::quiet_NaN());
    if (scale_ == 1 && offset_ == 0 && wrap_ == 0 && std::isinf(least_) && std::isinf(greatest_)) return;
    for (Number& number : numbers) {
      // Arithmetic on a wide NaN is very slow.
      if (std::isnan(number)) continue;
      const long double stored = number + (number < 0 ? wrap_ : 0);
      number = stored < least_ || stored > greatest_ ? std::numeric_limits<Number>::quiet_NaN()
                                                     : static_cast<Number>(stored * scale_ + offset_);
    }
  }

 private:
  std::vector<long double> fills_;
  long double scale_ = 1;
  long double offset_ = 0;
  long double wrap_ = 0;  // added to negative numbers, where a signed type holds unsigned ones
  long double least_ = -HUGE_VALL;
  long double greatest_ = HUGE_VALL;
};

}  // namespace mflq
