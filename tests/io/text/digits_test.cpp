#include "io/text/digits.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace mflq::testing {
namespace {

TEST(Digits, AValueEndsWhereItsErrorDoes) {
  EXPECT_EQ(with_error(8.38759, 0.02134), "8.388 +- 0.021");
  EXPECT_EQ(with_error(1.23456, 0.0996), "1.23 +- 0.10");
  EXPECT_EQ(with_error(-0.00001, 0.012), "0.000 +- 0.012");
  EXPECT_EQ(with_error(123456, 789), "123460 +- 790");
  EXPECT_EQ(with_error(2.504321e-4, 1.8e-6), "2.504e-04 +- 1.8e-06");
  EXPECT_EQ(with_error(3.21e12, 4.5e10), "3.210e+12 +- 4.5e+10");
  EXPECT_EQ(with_error(1.0 / 3, 0), "0.333333 +- 0");
  EXPECT_EQ(with_error(2, std::nan("")), "2 +- -");
}

TEST(Digits, RoundingNeverCostsMoreThanATwentiethOfTheError) {
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> exponent(-30, 30);
  std::uniform_real_distribution<double> ratio(-2, 9);
  for (int i = 0; i < 10'000; ++i) {
    const double error = std::pow(10, exponent(random));
    const double value = (i % 2 == 0 ? 1 : -1) * error * std::pow(10, ratio(random));
    EXPECT_NEAR(std::stod(value_text(value, error)), value, 0.0503 * error) << value << " " << error;
    EXPECT_NEAR(std::stod(error_text(error)), error, 0.0503 * error) << error;
  }
}

}  // namespace
}  // namespace mflq::testing
