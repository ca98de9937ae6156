#include "app/mpi/rank_slice.h"

#include <algorithm>
#include <deque>

namespace mflq {
namespace {

std::pair<Index, Index> slice_bounds(Index size, Index rank, Index ranks) {
  const Index first = size * rank / ranks;
  return {first, size * (rank + 1) / ranks - first};
}

}  // namespace

std::array<std::span<double>, 2> slice_of(Sums& sums, int rank, int ranks) {
  const auto part = [&](Matrix& all) {
    const auto [first, size] = slice_bounds(all.size(), rank, ranks);
    return std::span(all.data() + first, size);
  };
  return {part(sums.moments), part(sums.learning)};
}

void shape_sums(Sums& sums, const MomentFrame& frame, const std::optional<Pilot>& pilot) {
  if (sums.paths > 0) return;
  sums.moments.setZero(frame.entries() * frame.groups(), frame.time.size());
  sums.learning.setZero(pilot ? pilot->layout().size : 0,
                        learning_groups(pilot ? pilot->variables.size() : 0));
}

std::vector<RankSlice::Deal> RankSlice::Dealer::next_round() {
  const std::int64_t fewest = std::ranges::min(threads);
  std::vector<Deal> deals;
  for (int rank = 0; rank < std::ssize(threads); ++rank) {
    for (std::int64_t share = (threads[rank] + fewest / 2) / fewest; share > 0; --share) {
      if (const std::optional<Batch> batch = plan.take(remaining)) deals.push_back({*batch, rank});
    }
  }
  return deals;
}

RankSlice::RankSlice(Ranks& ranks, const Sampler& sampler, const std::optional<Pilot>& pilot, Batch range,
                     const std::vector<std::int64_t>& threads, const Monitor& monitor)
    : ranks_(ranks), dealer_{sampler.plan(), range, threads} {
  const auto own_batches = [ahead = dealer_, rank = ranks.rank(),
                            own = std::deque<Batch>()]() mutable -> std::optional<Batch> {
    if (own.empty()) {
      for (const Deal& deal : ahead.next_round()) {
        if (deal.owner == rank) own.push_back(deal.batch);
      }
    }
    if (own.empty()) return std::nullopt;
    const Batch batch = own.front();
    own.pop_front();
    return batch;
  };
  stream_ = sampler.stream(own_batches, pilot, monitor);
  shape_sums(own_.emplace_back(), sampler.frame(), pilot);
  const auto [moments, learning] = slice_of(own_.front(), ranks.rank(), ranks.size());
  sizes_ = {std::ssize(moments), std::ssize(learning)};
  total_.setZero(sizes_[0] + sizes_[1]);
}

Index RankSlice::sum_round() {
  add_until(shared_.cols());
  round_ = dealer_.next_round();
  std::size_t own = 0;
  for (Index place = 0; place < std::ssize(round_); ++place) {
    if (round_[place].owner != ranks_.rank()) continue;
    try {
      stream_->next(own++ < own_.size() ? own_[own - 1] : own_.emplace_back());
    } catch (const std::exception&) {
      failure_ = std::current_exception();
      return place;
    }
  }
  return std::ssize(round_);
}

void RankSlice::share(Index count) {
  shared_.resize(total_.size(), count);
  added_ = 0;
  std::vector<Ranks::Parcel> outgoing;
  std::vector<Ranks::Parcel> incoming;
  auto own = own_.begin();
  for (Index place = 0; place < count; ++place) {
    const int owner = round_[place].owner;
    double* column = shared_.col(place).data();
    incoming.push_back({owner, std::span(column, sizes_[0])});
    incoming.push_back({owner, std::span(column + sizes_[0], sizes_[1])});
    if (owner != ranks_.rank()) continue;
    // Each rank begins with another peer, so that no link takes all the first parcels.
    for (int turn = 0; turn < ranks_.size(); ++turn) {
      const int peer = (owner + turn) % ranks_.size();
      for (const std::span<double> part : slice_of(*own, peer, ranks_.size()))
        outgoing.push_back({peer, part});
    }
    ++own;
  }
  ranks_.exchange(outgoing, incoming);
}

void RankSlice::add_until(Index place) {
  for (; added_ < place; ++added_) total_ += shared_.col(added_);
}

}  // namespace mflq
