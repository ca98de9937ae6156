#include <fmt/format.h>
#include <mflq/errors.h>
#include <mflq/problem_file.h>

#include "engine/stepping/checked_problem.h"
#include "io/files/input_file.h"
#include "io/problem/problem_fields.h"
#include "io/text/line_reader.h"

namespace mflq {
namespace {

constexpr std::int64_t kLargestProblemFile = 16 << 20;

}  // namespace

ProblemText read_problem_file(const std::filesystem::path& path, std::vector<std::string> overrides) {
  std::ifstream input = open_input(path);
  ProblemText source{{}, path.string(), std::move(overrides)};
  LineReader lines(input, source.name, kLargestProblemFile);
  while (const std::optional<std::string_view> line = lines.next()) {
    source.text.append(*line).push_back('\n');
    if (lines.bytes_read() > kLargestProblemFile) {
      throw FileError(fmt::format(
          "{} is larger than the limit of {} MB for a problem file. Check that it is the right file.",
          source.name, kLargestProblemFile >> 20));
    }
  }
  return source;
}

Problem parse_problem(const ProblemText& source) { return parse_problem(source, ProblemUse::control); }

Problem parse_problem(const ProblemText& source, ProblemUse use) {
  ProblemDocument document = parse_document(source);
  document.apply_overrides(source);
  Problem problem = with_origin(document, [&] { return checked(read_fields(document, 1, 1), use); });
  if (!source.name.empty()) problem.source = std::filesystem::absolute(source.name);
  return problem;
}

}  // namespace mflq
