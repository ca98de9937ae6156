#pragma once

#include "algorithms/recording/scaled_recording.h"

namespace mflq {

/// The further inputs that the search for a delay lets act on each step: the input at several delays, and its
/// moving averages, which imitate a lag. A drift then has the columns [A B b], and m more for each of these.
struct PastInputs {
  static constexpr Index kAverages = 3;

  Index shift = 0;  ///< the delay that the recording's inputs have been given already, and that B belongs to
  Index focus = 0;  ///< missing inputs are allowed for within a sample of this delay, and filled in elsewhere
  std::vector<Index> delays =
      {};  ///< in increasing order, without `shift`; if empty, there are no averages either

  [[nodiscard]] Index count() const { return delays.empty() ? 0 : std::ssize(delays) + kAverages; }
  /// The Excerpt::margin that these inputs need.
  [[nodiscard]] Index margin() const;
  /// Their values, a column for each step.
  [[nodiscard]] Matrix values(const Excerpt& excerpt) const;
  /// Whether step k has the inputs that were logged before it, and those logged after it.
  [[nodiscard]] bool has_earlier(const Excerpt& excerpt, Index k) const;
  [[nodiscard]] bool has_later(const Excerpt& excerpt, Index k) const;
  /// Whether an input is missing for step k at a delay near the focus.
  [[nodiscard]] bool lacks(const Excerpt& excerpt, Index k, Index input) const;
};

}  // namespace mflq
