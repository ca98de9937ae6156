#pragma once

#include "algorithms/recording/cleaning.h"
#include "engine/support/linear_algebra.h"
#include "engine/support/ordered_tasks.h"

namespace mflq {

/// Consecutive samples of one episode, in the units of a ScaledRecording.
struct Excerpt {
  Segment segment;
  std::int64_t index = 0;  ///< of its first step, counting through all episodes
  Matrix x;                ///< a column for each sample
  Vector steps;            ///< their lengths; zero for a break, which is a gap in time

  [[nodiscard]] Index size() const { return steps.size(); }
  /// The input as logged at sample k, which may lie a little outside the excerpt; NaN where it is missing.
  [[nodiscard]] auto input(Index k) const { return inputs.col(margin + k); }
  /// The same, with the last known value where one is missing, or else zero.
  [[nodiscard]] auto filled_input(Index k) const { return filled_inputs.col(margin + k); }
  /// Whether samples `from` to `to` are all in the episode, with no break among them.
  [[nodiscard]] bool is_unbroken(Index from, Index to) const {
    return runs[margin + from] == runs[margin + to];
  }

  Index margin = 0;  ///< the inputs are kept for this many samples before and after the excerpt too
  Matrix inputs;
  Matrix filled_inputs;
  std::vector<Index> runs;  ///< for each column of `inputs`, a label that changes at every break
};

/// A recording with each variable centred and divided by its spread, and time counted in average steps, so
/// that no later computation depends on units. If no offset is to be fitted, nothing is centred.
class ScaledRecording {
 public:
  ScaledRecording(SurveyedRecording source, bool offset);

  [[nodiscard]] const SurveyedRecording& source() const { return source_; }
  [[nodiscard]] Index states() const { return source_.recording.states; }
  [[nodiscard]] Index inputs() const { return source_.recording.inputs; }
  [[nodiscard]] bool held() const { return source_.held; }
  [[nodiscard]] bool has_offset() const { return offset_; }
  /// The scaled value of z = (x, u) is (z - centre) / scale.
  [[nodiscard]] const Vector& centre() const { return centre_; }
  [[nodiscard]] const Vector& scale() const { return scale_; }
  /// The number of steps in the whole recording, and the number that `part` or `thinned` has kept.
  [[nodiscard]] std::int64_t transitions() const { return source_.survey.transitions; }
  [[nodiscard]] std::int64_t covered() const;

  /// Only the steps from index `from` up to `to`.
  [[nodiscard]] ScaledRecording between(std::int64_t from, std::int64_t to) const;
  /// Only about `steps` steps, in whole excerpts spread evenly over the recording.
  [[nodiscard]] ScaledRecording thinned(std::int64_t steps) const;
  /// With an Excerpt::margin of at least this many samples.
  [[nodiscard]] ScaledRecording with_margin(Index samples) const;

  /// Columns of z in scaled units.
  [[nodiscard]] Matrix scaled(const Matrix& z) const {
    return scale_rows(scale_.cwiseInverse(), z.colwise() - centre_);
  }
  /// The matrix that takes (x, u, 1) to scaled units, and applies SurveyedRecording::state_shift.
  [[nodiscard]] Matrix to_scaled() const;
  /// Converts a drift [A B b] from scaled units to the log's units.
  [[nodiscard]] Matrix unscaled_drift(const Matrix& F) const;

  /// Calls work(excerpts) on all threads for a few thousand steps at a time, and take(outcome) in order.
  template <class Work, class Take>
  void for_each_task(const Monitor& monitor, const Work& work, const Take& take) const {
    const std::vector<std::size_t> starts = task_starts();
    run_in_order(
        std::ssize(starts) - 1,
        [&](Index task) {
          std::vector<Excerpt> excerpts;
          double steps = 0;
          for (std::size_t i = starts[task]; i < starts[task + 1]; ++i)
            steps += static_cast<double>(excerpts.emplace_back(read(pieces_[i])).size());
          auto outcome = work(excerpts);
          monitor.report(steps);
          return outcome;
        },
        [&](Index /*task*/, auto& outcome) { take(outcome); });
  }

  /// Calls visit(excerpt, k) in order on one thread, for about `steps` steps spread over the recording.
  void for_each_step(std::int64_t steps, const Monitor& monitor,
                     const std::function<void(const Excerpt&, Index)>& visit) const;

 private:
  struct Piece {
    Segment segment;
    std::int64_t index;
  };

  [[nodiscard]] Excerpt read(const Piece& piece) const;
  [[nodiscard]] std::vector<std::size_t> task_starts() const;

  SurveyedRecording source_;
  bool offset_;
  Vector centre_;
  Vector scale_;
  std::vector<Piece> pieces_;
  Index margin_ = 24;
};

}  // namespace mflq
