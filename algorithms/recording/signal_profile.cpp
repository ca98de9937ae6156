#include "algorithms/recording/signal_profile.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace mflq {
namespace {

// A signal is stale if at least kStaleShare of its nonzero changes, and at least kFewestRuns of them, end a
// run of repeats, and if their median is over kStaleJump times its resolution. The last test excludes a
// signal that is merely rounded, which also repeats, but then moves by a single unit.
constexpr double kStaleShare = 0.3;
constexpr std::size_t kFewestRuns = 20;
constexpr double kStaleJump = 2.5;

class SignalTally {
 public:
  void add(const Vector& signal) {
    double last = std::nan("");
    double run = 1;
    for (const double value : signal) {
      if (std::isnan(value)) continue;
      values_.push_back(value);
      const double change = std::abs(value - std::exchange(last, value));
      if (std::isnan(change)) continue;
      changes_.push_back(change);
      if (change > 0) moves_.push_back(change);
      if (change > 0) runs_.push_back(run);
      if (change > 0 && run > 1) jumps_.push_back(change);
      run = change > 0 ? 1 : run + 1;
    }
  }

  /// `may_be_stale` is false for an input, because holding an input constant for a while is normal.
  SignalProfile profile(bool may_be_stale) {
    SignalProfile profile{quantile(values_, 0.02), quantile(values_, 0.98), quantile(changes_, 0.9),
                          quantile(moves_, 0.05)};
    if (may_be_stale && jumps_.size() >= kFewestRuns &&
        static_cast<double>(jumps_.size()) >= kStaleShare * static_cast<double>(moves_.size()) &&
        quantile(jumps_, 0.5) > kStaleJump * profile.resolution) {
      // The period is the mean run length. The longest 5% are capped, as the plant may have been at rest.
      const double longest = quantile(runs_, 0.95);
      double total = 0;
      for (const double run : runs_) total += std::min(run, longest);
      profile.refresh_period = total / static_cast<double>(runs_.size());
    }
    return profile;
  }

 private:
  std::vector<double> values_;
  std::vector<double> changes_;
  std::vector<double> moves_;  // the changes that are not zero
  std::vector<double> jumps_;  // those of them that end a run of repeats
  std::vector<double> runs_;
};

}  // namespace

double quantile(std::vector<double>& values, double share) {
  if (values.empty()) return 0;
  const auto at =
      values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

std::vector<SignalProfile> profile_signals(const Recording& recording) {
  constexpr Index kSampledSteps = 60'000;
  const std::vector<Segment> segments = cut_segments(recording, 512);
  Index steps = 0;
  for (const Segment& segment : segments) steps += segment.transitions;
  std::vector<SignalTally> tallies(recording.states + recording.inputs);
  for (std::size_t index = 0; index < segments.size(); index += steps / kSampledSteps + 1) {
    const Segment& segment = segments[index];
    const Matrix samples = recording.read(segment.episode, segment.first, segment.transitions + 1);
    for (Index i = 0; i < std::ssize(tallies); ++i) tallies[i].add(samples.row(1 + i));
  }
  std::vector<SignalProfile> profiles;
  profiles.reserve(tallies.size());
  for (SignalTally& tally : tallies)
    profiles.push_back(tally.profile(std::ssize(profiles) < recording.states));
  return profiles;
}

}  // namespace mflq
