#include <fmt/format.h>

#include "tests/io/text_logs.h"

namespace mflq::testing {
namespace {

constexpr const char* kFileHeader =
    "LabVIEW Measurement\t\nWriter_Version\t2\nDate\t2024/03/05\nTime\t09:00:00,25\n***End_of_Header***\t\n";

std::string segment(std::string_view start, std::string_view steps, std::string_view rest) {
  return fmt::format(
      "\t\nChannels\t2\nSamples\t2\t2\nDate\t2024/03/05\t2024/03/"
      "05\nX0\t{0}\t{0}\nDelta_X\t{1}\n***End_of_Header***\n{2}",
      start, steps, rest);
}

TEST(Labview, TimesComeFromAnyColumnsOrFromTheSettings) {
  const std::vector<Matrix> expected{matrix({{0, 0.5, 1, 1.5}, {1.5, 2, 3, 4}, {5, 6, 7, 8}})};
  const LogFormat format = columns("", "a", "b");
  const std::string own_times =
      kFileHeader +
      segment("0", "0.5\t\t0.5",
              "X_Value\ta\tX_Value\tb\tComment\n0\t1.5\t0\t5\n0.5\t2\t0.5\t6\n1\t3\t1\t7\n1.5\t4\t1.5\t8\n");
  const auto no_times = [](std::string_view steps) {
    return kFileHeader + segment("0,0E+0", steps, "X_Value\ta\tb\tComment\n\t1,5\t5\n\t2\t6\tnote\n") +
           segment("1,0E+0", steps, "X_Value\ta\tb\tComment\n\t3\t7\n\t4\t8\n");
  };
  LogFormat counted = format;
  counted.dt = 0.5;
  for (const ReadLog& log : {read_text(own_times, format), read_text(no_times("0,5\t0,5"), format),
                             read_text(no_times("1\t2"), counted)}) {
    EXPECT_EQ(log.episodes, expected);
    EXPECT_EQ(log.warnings, "");
  }
  EXPECT_THAT(log_error(no_times("1\t2"), format), HasSubstr("channels differ"));
  EXPECT_THAT(log_error(own_times), HasSubstr("the header has: X_Value, a, X_Value, b"));
}

}  // namespace
}  // namespace mflq::testing
