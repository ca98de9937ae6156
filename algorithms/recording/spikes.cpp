#include "algorithms/recording/spikes.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "engine/support/ordered_tasks.h"

namespace mflq {
namespace {

// A spike must stand out by this many times the signal's usual change, both nearby and over the whole log.
// Even the heavy tails of multiplicative noise do that only about once in ten million samples.
constexpr double kSpikeFactor = 6;
constexpr Index kNeighbours = 32;
constexpr Index kWidestSpike = 3;
// A real pulse of an input shows in the states within this many samples.
constexpr Index kResponseTime = 12;
// A lone value is one sample of an input that stands out from its neighbours, but too little to be a spike.
// Lone values are set aside only if there are enough to matter, and few enough to be faults.
constexpr Index kFewestLone = 8;
constexpr double kMostLoneShare = 0.01;

struct Suspects {
  explicit Suspects(Index inputs = 0) : lone(inputs), pairs(inputs) {}
  std::vector<SetAside> spikes;
  std::vector<std::vector<SetAside>> lone;  ///< for each input, its lone values
  std::vector<Index> pairs;                 ///< for each input, how often two values in a row stand out
};

/// The values of a signal that are not missing, and the column of the samples that each comes from.
struct Signal {
  std::vector<double> values;
  std::vector<Index> columns;

  [[nodiscard]] Index size() const { return std::ssize(values); }

  /// How far `width` values from `first` on lie above both their neighbours, or below both. Returns 0 unless
  /// that distance is over twice the difference between the neighbours, so a lasting jump does not count.
  [[nodiscard]] double excursion(Index first, Index width) const {
    const bool has_left = first > 0;
    const bool has_right = first + width < size();
    if (!has_left && !has_right) return 0;
    const double left = values[has_left ? first - 1 : first + width];
    const double right = values[has_right ? first + width : first - 1];
    const auto [lowest, highest] = std::minmax_element(&values[first], &values[first] + width);
    const double distance = std::max(*lowest - std::max(left, right), std::min(left, right) - *highest);
    // At an end of the signal there is one neighbour, so only a single value counts, at half its distance.
    if (!has_left || !has_right) return width == 1 ? distance / 2 : 0;
    return distance > 2 * std::abs(left - right) ? distance : 0;
  }

  [[nodiscard]] double change_near(Index at) const {
    std::vector<double> changes;
    for (Index k = std::max<Index>(1, at - kNeighbours); k < std::min(size(), at + kNeighbours); ++k)
      changes.push_back(std::abs(values[k] - values[k - 1]));
    return quantile(changes, 0.85);
  }
};

class SpikeSearch {
 public:
  SpikeSearch(const Recording& recording, const Segment& segment, const std::vector<SignalProfile>& profiles)
      : profiles_(profiles),
        states_(recording.states),
        episode_(segment.episode),
        from_(std::max<std::int64_t>(0, segment.first - 2 * kNeighbours)),
        begin_(segment.first - from_),
        end_(begin_ + segment.transitions +
             (segment.first + segment.transitions + 1 == recording.lengths[episode_] ? 1 : 0)),
        samples_(recording.read(
            episode_, from_, std::min(from_ + end_ + 2 * kNeighbours, recording.lengths[episode_]) - from_)),
        found_(recording.inputs) {}

  Suspects run() {
    for (Index variable = 0; variable < std::ssize(profiles_); ++variable) {
      const Signal signal = signal_of(variable);
      for (Index at = 0; at < signal.size(); ++at) {
        const Index width = spike_width(signal, variable, at);
        if (width == 0 && variable >= states_) note_lone_input(signal, variable, at);
        for (Index k = at; k < at + width; ++k) set_aside(found_.spikes, variable, signal.columns[k]);
        at += std::max<Index>(0, width - 1);
      }
    }
    return found_;
  }

 private:
  [[nodiscard]] Signal signal_of(Index variable) const {
    Signal signal;
    for (Index k = 0; k < samples_.cols(); ++k) {
      const double value = samples_(1 + variable, k);
      if (std::isnan(value)) continue;
      signal.values.push_back(value);
      signal.columns.push_back(k);
    }
    return signal;
  }

  [[nodiscard]] double threshold(Index variable) const {
    const SignalProfile& profile = profiles_[variable];
    // An input may jump anywhere within its range, so a spike must stand out by twice that range. If the
    // input is nearly always constant, its rare pulses are all the excitation there is, and all are kept.
    if (variable >= states_)
      return profile.high > profile.low ? 2 * (profile.high - profile.low)
                                        : std::numeric_limits<double>::infinity();
    return kSpikeFactor * std::max(profile.change, profile.resolution);
  }

  [[nodiscard]] Index spike_width(const Signal& signal, Index variable, Index at) const {
    const double least = threshold(variable);
    if (at > 0 && !(std::abs(signal.values[at] - signal.values[at - 1]) > least)) return 0;
    for (Index width = 1; width <= std::min(kWidestSpike, signal.size() - at); ++width) {
      const double size = signal.excursion(at, width);
      if (size > least && size > kSpikeFactor * signal.change_near(at))
        return variable >= states_ && states_respond(signal.columns[at]) ? 0 : width;
    }
    return 0;
  }

  [[nodiscard]] bool states_respond(Index column) const {
    for (Index i = 0; i < states_; ++i) {
      for (Index k = std::max<Index>(1, column); k < std::min(column + kResponseTime, samples_.cols()); ++k) {
        if (std::abs(samples_(1 + i, k) - samples_(1 + i, k - 1)) > threshold(i) / 2) return true;
      }
    }
    return false;
  }

  void note_lone_input(const Signal& signal, Index variable, Index at) {
    const double least = (profiles_[variable].high - profiles_[variable].low) / 4;
    const Index column = signal.columns[at];
    if (!(least > 0) || at == 0 || at + 2 >= signal.size() || column < begin_ || column >= end_) return;
    if (!(std::abs(signal.values[at] - signal.values[at - 1]) > least)) return;
    if (signal.excursion(at, 2) > least) ++found_.pairs[variable - states_];
    if (signal.excursion(at, 1) > least && !states_respond(column))
      set_aside(found_.lone[variable - states_], variable, column);
  }

  void set_aside(std::vector<SetAside>& list, Index variable, Index column) {
    if (column >= begin_ && column < end_)
      list.push_back(
          {episode_, from_ + column, variable, samples_(0, column), samples_(1 + variable, column)});
    samples_(1 + variable, column) = std::nan("");
  }

  const std::vector<SignalProfile>& profiles_;
  Index states_;
  std::int64_t episode_;
  std::int64_t from_;  // the first sample that was read
  Index begin_;        // columns begin_ to end_ are reported; the others are only context
  Index end_;
  Matrix samples_;
  Suspects found_;
};

}  // namespace

std::vector<SetAside> find_spikes(const Recording& recording, const std::vector<SignalProfile>& profiles,
                                  const Monitor& monitor) {
  const std::vector<Segment> segments = cut_segments(recording, 8192);
  Suspects all(recording.inputs);
  double samples = 0;
  run_in_order(
      std::ssize(segments),
      [&](Index index) {
        monitor.throw_if_interrupted();
        return SpikeSearch(recording, segments[index], profiles).run();
      },
      [&](Index index, const Suspects& found) {
        samples += static_cast<double>(segments[index].transitions);
        all.spikes.insert(all.spikes.end(), found.spikes.begin(), found.spikes.end());
        for (Index j = 0; j < recording.inputs; ++j) {
          all.lone[j].insert(all.lone[j].end(), found.lone[j].begin(), found.lone[j].end());
          all.pairs[j] += found.pairs[j];
          // So many lone values are the input's normal behaviour. Free the list, and count them as pairs.
          if (static_cast<double>(all.lone[j].size()) > kMostLoneShare * samples + 1000)
            all.pairs[j] += std::ssize(std::exchange(all.lone[j], {}));
        }
      });
  for (Index j = 0; j < recording.inputs; ++j) {
    // An input that switches at random times has about as many pulses of two samples as of one. So lone
    // values are faults only if they far outnumber the pairs.
    const auto count = std::ssize(all.lone[j]);
    if (count >= kFewestLone && 4 * all.pairs[j] < count &&
        static_cast<double>(count) <= kMostLoneShare * samples)
      all.spikes.insert(all.spikes.end(), all.lone[j].begin(), all.lone[j].end());
  }
  std::ranges::sort(all.spikes, {}, [](const SetAside& spike) {
    return std::tuple(spike.episode, spike.sample, spike.variable);
  });
  return all.spikes;
}

}  // namespace mflq
