#include "algorithms/diagnostics/candidate_terms.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace mflq {
namespace {

// Lengths of exponential moving averages, in samples. Between them they mimic a missing state of any speed.
constexpr std::array kMemories{1, 5, 30, 200};
// Values are clipped to this many standard deviations in squares and cubes, so that outliers cannot decide.
constexpr double kLargestPowered = 4;
constexpr double kRoundingShare = 1e-12;

}  // namespace

CandidateTerms::CandidateTerms(const ScaledRecording& recording)
    : recording_(recording),
      n_(recording.states()),
      d_(n_ + recording.inputs()),
      fitted_(d_ + (recording.has_offset() ? 1 : 0)),
      zero_(d_) {
  using enum Term::Kind;
  if (!recording.has_offset()) candidates_.push_back({constant});
  const RecordingSurvey& survey = recording.source().survey;
  for (Index i = 0; i < d_; ++i) {
    const bool changes_sign = survey.least(i) < 0 && survey.greatest(i) > 0;
    zero_(i) = ((changes_sign ? 0 : survey.mean(i)) - recording.centre()(i)) / recording.scale()(i);
    for (const int memory : kMemories) candidates_.push_back({past, i, memory});
    for (const Term::Kind kind : {square, cube, sign, half_of_log, episode_time})
      candidates_.push_back({kind, i});
  }
  candidates_.insert(candidates_.end(), {{half_of_log}, {episode_time}});
  for (Index i = n_; i < d_; ++i) candidates_.insert(candidates_.end(), {{future, i, 1}, {future, i, 2}});
}

Matrix CandidateTerms::values(const Excerpt& excerpt, const Matrix& state) const {
  Matrix all = Matrix::Zero(size(), excerpt.size());
  Matrix averages(kMemories.size(), d_);
  Vector z(d_);
  bool has_past = false;
  const auto length = static_cast<double>(recording_.source().recording.lengths[excerpt.segment.episode]);
  for (Index k = 0; k < excerpt.size(); ++k) {
    has_past = has_past && excerpt.is_unbroken(k - 1, k);
    if (state.col(k).hasNaN()) continue;
    z << state.col(k), excerpt.filled_input(k);
    if (!std::exchange(has_past, true)) averages = z.transpose().replicate(averages.rows(), 1);
    const double half = 2 * (excerpt.index + k) < recording_.transitions() ? -1 : 1;
    const double progress = 2 * static_cast<double>(excerpt.segment.first + k) / length - 1;
    all.col(k).head(d_) = z;
    double* term = &all(d_, k);
    *term++ = 1;
    for (Index i = 0; i < d_; ++i) {
      for (Index memory = 0; memory < averages.rows(); ++memory) {
        *term++ = averages(memory, i) - z(i);
        averages(memory, i) += (z(i) - averages(memory, i)) / kMemories.at(memory);
      }
      const double bounded = std::clamp(z(i), -kLargestPowered, kLargestPowered);
      *term++ = bounded * bounded;
      *term++ = bounded * bounded * bounded;
      *term++ = std::abs(z(i) - zero_(i)) < kRoundingShare ? 0 : std::copysign(1, z(i) - zero_(i));
      *term++ = half * z(i);
      *term++ = progress * z(i);
    }
    *term++ = half;
    *term++ = progress;
    for (Index j = 0; j < d_ - n_; ++j) {
      for (const Index ahead : {1, 2}) {
        const auto input = excerpt.filled_inputs.row(j).segment(excerpt.margin + k, 3);
        // A continuous input's next value is in the model already.
        const bool counts = excerpt.is_unbroken(k, k + ahead) && (recording_.held() || ahead == 2);
        *term++ = counts ? input(ahead) - input(ahead - 1) : 0;
      }
    }
  }
  return all;
}

}  // namespace mflq
