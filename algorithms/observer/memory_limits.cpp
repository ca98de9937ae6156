#include "algorithms/observer/memory_limits.h"

#include <algorithm>

namespace mflq {
namespace {

constexpr Index kMostModelStates = 120;
constexpr Index kMostRegressors = 280;

Index most_sections_of_any_model(const SignalLayout& layout) {
  return std::min(kMostModelStates / layout.measured(), kMostRegressors / layout.count()) - 1;
}

double reach_within(const RunSurvey& runs, double share_of_log) {
  return std::min(0.75 * static_cast<double>(runs.typical_run),
                  share_of_log * static_cast<double>(runs.samples));
}

}  // namespace

Index most_sections(const SignalLayout& layout) {
  const Index of_any = most_sections_of_any_model(layout);
  return of_any - std::max(kExtraSections, of_any / 6);
}

std::vector<Index> lengths_up_to(Index longest) {
  std::vector<Index> lengths{0};
  while (lengths.back() < longest)
    lengths.push_back(std::min(longest, lengths.back() + std::max<Index>(1, lengths.back() / 6)));
  return lengths;
}

double longest_reach(const RunSurvey& runs) { return reach_within(runs, 1.0 / 8); }

bool strains_runs(LaguerreMemory memory, const RunSurvey& runs) {
  return 2 * reach_of(memory) + 1 >= static_cast<double>(runs.typical_run);
}

LaguerreMemory longer_than(LaguerreMemory memory, const SignalLayout& layout, const RunSurvey& runs,
                           double rows) {
  const Index wanted = std::max<Index>(10, memory.sections + std::min<Index>(memory.sections / 2, 12));
  LaguerreMemory longer{memory.pole, std::min(wanted, most_sections_of_any_model(layout))};
  const auto is_too_long = [&] {
    return reach_of(longer) > reach_within(runs, 1.5 / 8) ||
           rows < 2 * kRowsForEachCoefficient * static_cast<double>(regressor_count(layout, longer.sections));
  };
  while (longer.sections > 0 && is_too_long()) --longer.sections;
  longer.sections = std::max(longer.sections, memory.sections + kExtraSections);
  if (strains_runs(memory, runs)) {
    // No run shows what lies beyond its end. A memory that reaches there makes the errors show that too.
    const double of_a_section =
        1.5 * static_cast<double>(runs.typical_run) / static_cast<double>(longer.sections);
    longer.pole = std::max(longer.pole, (of_a_section - 1) / (of_a_section + 1));
  }
  return longer;
}

}  // namespace mflq
