#pragma once

#include "algorithms/diagnostics/candidate_terms.h"
#include "algorithms/diagnostics/score_test.h"
#include "algorithms/diagnostics/tracker.h"

namespace mflq {

/// Under feedback the next input depends on a step's noise, although it does not act on that step. These two
/// signs distinguish such feedback from an input that acts before it is logged.
struct FeedbackSigns {
  bool opposes = false;     ///< the input's change pushes against the residual, as a controller's would
  double implied_gain = 0;  ///< the gain that would explain that change, over a gain typical of the log
};

/// The test of one state's residuals against one term.
struct TermTest {
  Index state = 0;
  Term term;
  Score score;
  /// The score with the previous sample's states counted among the fitted terms. That removes the correlation
  /// which slight sensor noise, or a small error in a filter's gain, leaves in the residuals.
  Score beyond_last_sample;
  FeedbackSigns feedback;  ///< for a future input
};

struct TermTests {
  std::vector<TermTest> tests;
  double count = 0;  ///< states times candidates: the number of tests that share the false-alarm rate
};

/// Tests the residuals of each of an agent's own states against each term that the model could be missing.
TermTests test_omitted_terms(const TrackedFit& fit, const StageMonitors& stages);

}  // namespace mflq
