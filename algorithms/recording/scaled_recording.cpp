#include "algorithms/recording/scaled_recording.h"

#include <algorithm>
#include <cmath>

namespace mflq {
namespace {

// A filter starts afresh in each excerpt, so an excerpt must be much longer than the filter takes to settle.
constexpr Index kMostExcerptSteps = 4096;
constexpr Index kTaskSteps = 2000;

}  // namespace

ScaledRecording::ScaledRecording(SurveyedRecording source, bool offset)
    : source_(std::move(source)),
      offset_(offset),
      centre_(centre_of(source_.recording, source_.survey, offset)) {
  const RecordingSurvey& survey = source_.survey;
  scale_ = (survey.deviation.cwiseAbs2() + (survey.mean - centre_).cwiseAbs2()).unaryExpr([](double square) {
    return square > 0 ? std::sqrt(square) : 1;
  });
  std::int64_t index = 0;
  for (const Segment& segment : cut_segments(source_.recording, kMostExcerptSteps)) {
    pieces_.push_back({segment, index});
    index += segment.transitions;
  }
}

std::int64_t ScaledRecording::covered() const {
  std::int64_t steps = 0;
  for (const Piece& piece : pieces_) steps += piece.segment.transitions;
  return steps;
}

ScaledRecording ScaledRecording::between(std::int64_t from, std::int64_t to) const {
  ScaledRecording some = *this;
  some.pieces_.clear();
  for (const auto& [segment, index] : pieces_) {
    const std::int64_t first = std::max(from, index);
    const std::int64_t count = std::min(to, index + segment.transitions) - first;
    if (count > 0) some.pieces_.push_back({{segment.episode, segment.first + first - index, count}, first});
  }
  return some;
}

ScaledRecording ScaledRecording::thinned(std::int64_t steps) const {
  const double share = static_cast<double>(steps) / static_cast<double>(covered());
  ScaledRecording some = *this;
  some.pieces_.clear();
  double owed = 0;
  for (const Piece& piece : pieces_) {
    const auto length = static_cast<double>(piece.segment.transitions);
    if (owed >= 0) some.pieces_.push_back(piece);
    owed += share * length - (owed >= 0 ? length : 0);
  }
  return some;
}

ScaledRecording ScaledRecording::with_margin(Index samples) const {
  ScaledRecording wider = *this;
  wider.margin_ = std::max(margin_, samples);
  return wider;
}

Matrix ScaledRecording::to_scaled() const {
  const Index d = scale_.size();
  Matrix map = Matrix::Identity(d + 1, d + 1);
  map.diagonal().head(d) = scale_.cwiseInverse();
  map.col(d).head(d) = -centre_.cwiseQuotient(scale_);
  if (const Matrix& shift = source_.state_shift; shift.size() > 0) {
    const Matrix scaled = scale_both(scale_.head(states()).cwiseInverse(), shift, scale_.tail(inputs()));
    map.topRows(states()) += scaled * Matrix(map.middleRows(states(), inputs()));
  }
  return map;
}

Matrix ScaledRecording::unscaled_drift(const Matrix& F) const {
  return scale_rows(scale_.head(states()), F * to_scaled()) / source_.survey.step;
}

void ScaledRecording::for_each_step(std::int64_t steps, const Monitor& monitor,
                                    const std::function<void(const Excerpt&, Index)>& visit) const {
  const ScaledRecording some = thinned(steps);
  for (const Piece& piece : some.pieces_) {
    monitor.throw_if_interrupted();
    const Excerpt excerpt = read(piece);
    for (Index k = 0; k < excerpt.size(); ++k) visit(excerpt, k);
  }
}

std::vector<std::size_t> ScaledRecording::task_starts() const {
  std::vector<std::size_t> starts{0};
  Index steps = 0;
  for (std::size_t i = 0; i < pieces_.size(); ++i) {
    // An excerpt also reads the samples just before it, which counts as work.
    steps += pieces_[i].segment.transitions + margin_;
    if (steps < kTaskSteps && i + 1 < pieces_.size()) continue;
    starts.push_back(i + 1);
    steps = 0;
  }
  return starts;
}

Excerpt ScaledRecording::read(const Piece& piece) const {
  const auto [episode, first, count] = piece.segment;
  const std::int64_t from = std::max<std::int64_t>(0, first - margin_);
  const std::int64_t end = std::min(source_.recording.lengths[episode], first + count + 1 + margin_);
  const Matrix samples = source_.recording.read(episode, from, end - from);
  const Vector steps = source_.survey.steps(episode, from, samples) / source_.survey.step;
  const Matrix z = scaled(samples.bottomRows(scale_.size()));
  const Index width = margin_ + count + 1 + margin_;
  Excerpt excerpt{piece.segment,
                  piece.index,
                  z.block(0, first - from, states(), count + 1),
                  steps.segment(first - from, count),
                  margin_,
                  Matrix::Constant(inputs(), width, std::nan("")),
                  {},
                  std::vector<Index>(width)};
  const Index lead = margin_ - (first - from);
  excerpt.inputs.middleCols(lead, z.cols()) = z.bottomRows(inputs());
  excerpt.filled_inputs = excerpt.inputs;
  for (Index k = 0; k < width; ++k) {
    const bool goes_on = k > lead && k - lead <= steps.size() && steps(k - lead - 1) > 0;
    excerpt.runs[k] = goes_on ? excerpt.runs[k - 1] : k;
    for (Index j = 0; j < inputs(); ++j) {
      if (std::isnan(excerpt.inputs(j, k)))
        excerpt.filled_inputs(j, k) = goes_on ? excerpt.filled_inputs(j, k - 1) : 0;
    }
  }
  return excerpt;
}

}  // namespace mflq
