#include "io/hdf5/format_1.h"

#include <array>
#include <memory>

namespace mflq {

std::string format_1_warning_code(std::string_view text) {
  constexpr std::array<std::pair<std::string_view, const char*>, 23> kPhrases{
      {{"fits failed at", "failed_fits"},
       {"correlated in time", "correlated_residuals"},
       {"too coarse for the probe", "coarse_for_probe"},
       {"too coarse for the dynamics", "coarse_for_dynamics"},
       {"too coarse for the noise", "coarse_for_noise"},
       {"poor by nature", "few_paths"},
       {"The standard error of K", "uncertain_gain"},
       {"learned gain stabilizes", "stability_not_shown"},
       {"Euler's scheme", "euler_bias"},
       {"end with the shortest", "shortened_moments"},
       {"moments are thinned", "thinned_moments"},
       {"left out in turn", "fragile_fit"},
       {"is indefinite", "indefinite_cost"},
       {"not detectable", "not_detectable"},
       {"is diverging", "diverging"},
       {"rare paths carry the", "heavy_tails"},
       {"rare paths carry much", "heavy_tailed_cost"},
       {"bias the simulated cost", "biased_cost"},
       {"count as breaks", "gaps"},
       {"one sample only", "lone_samples"},
       {"taken as padding", "padding"},
       {"is incomplete", "incomplete"},
       {"rounds differently", "other_rounding"}}};
  for (const auto& [phrase, code] : kPhrases) {
    if (text.find(phrase) != std::string_view::npos) return code;
  }
  return "unknown";
}

std::optional<Recording> format_1_recording(const Hdf5Reader& file, const FileSummary& summary) {
  if (summary.saved_paths != summary.paths) return std::nullopt;
  const Index n = summary.states;
  const Index m = summary.inputs;
  const Index times = file.extent("/paths/sample_time", 2, 1);
  Recording recording{n, m, {}, {}};
  recording.names = summary.names;
  auto episodes = std::make_shared<std::vector<Matrix>>();
  std::int64_t steps = 0;
  for (Index episode = 0; episode < summary.paths; ++episode) {
    const Vector time = file.box("/paths/sample_time", {episode, 0}, {1, times});
    const Index length = time.array().isFinite().count();
    Matrix& samples = episodes->emplace_back(1 + n + m, length);
    samples.row(0) = time.head(length);
    samples.middleRows(1, n) = file.box("/paths/x", {episode, 0, 0}, {1, length, n}).reshaped(n, length);
    samples.bottomRows(m) = file.box("/paths/u", {episode, 0, 0}, {1, length, m}).reshaped(m, length);
    if (length == 0 || !samples.allFinite()) file.damaged("/paths", "holds NaN within an episode");
    recording.lengths.push_back(length);
    steps += length - 1;
  }
  if (steps != summary.steps) return std::nullopt;
  recording.read = [episodes](std::int64_t episode, std::int64_t first, Index count) {
    return Matrix((*episodes)[episode].middleCols(first, count));
  };
  return recording;
}

}  // namespace mflq
