#pragma once

#include <array>
#include <exception>

#include "app/mpi/ranks.h"
#include "engine/sampling/sampler.h"

namespace mflq {

/// The part of the moment sums and of the learning sums that one rank owns. Moments are in order of time, so
/// that is a slice of the time axis.
std::array<std::span<double>, 2> slice_of(Sums& sums, int rank, int ranks);

/// Gives `sums` the shape that a batch's have, if it has no paths yet, and fills it with zeros then.
void shape_sums(Sums& sums, const MomentFrame& frame, const std::optional<Pilot>& pilot);

/// One rank's part in a run. Batches are dealt in rounds, to each rank in proportion to its threads. After a
/// round every rank gets its slice of every batch, and adds those in order, so the bits are those of one
/// process and no link carries more than its own rank's batches. The threads meanwhile go on with later
/// rounds.
class RankSlice {
 public:
  struct Deal {
    Batch batch;
    int owner;
  };

  /// `threads` has an entry for each rank. Refers to the first three arguments.
  RankSlice(Ranks& ranks, const Sampler& sampler, const std::optional<Pilot>& pilot, Batch range,
            const std::vector<std::int64_t>& threads, const Monitor& monitor);

  /// Adds what is left of the last round, and sums this rank's batches of the next. Returns the place of the
  /// first that failed, or else the round's length.
  Index sum_round();
  [[nodiscard]] const std::vector<Deal>& round() const { return round_; }
  [[nodiscard]] std::exception_ptr failure() const { return failure_; }

  /// Exchanges the slices of the round's first `count` batches. Every rank must do so.
  void share(Index count);
  /// Adds those up to this place in the round.
  void add_until(Index place);

  /// This rank's slice of the total: its moments, and then its learning sums.
  [[nodiscard]] Vector& total() { return total_; }

 private:
  /// The same on every rank.
  struct Dealer {
    const SummingPlan& plan;
    Batch remaining;
    std::vector<std::int64_t> threads;

    std::vector<Deal> next_round();
  };

  Ranks& ranks_;
  Dealer dealer_;
  std::unique_ptr<BatchStream> stream_;
  std::vector<Deal> round_;
  std::vector<Sums> own_;
  std::exception_ptr failure_;
  std::array<Index, 2> sizes_{};
  Vector total_;
  Matrix shared_;  // a column for each batch
  Index added_ = 0;
};

}  // namespace mflq
