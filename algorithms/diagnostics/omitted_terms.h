#pragma once

#include "algorithms/diagnostics/candidate_terms.h"
#include "algorithms/diagnostics/score_test.h"
#include "algorithms/diagnostics/tracker.h"

namespace mflq {

/// Under feedback the next input depends on a step's noise, although it does not act on that step. These two
/// numbers tell that from an input which acts before it is logged.
struct FeedbackSigns {
  bool opposes = false;     ///< the input's change pushes against the residual, as a controller's would
  double implied_gain = 0;  ///< what a controller would need to make that change; 1 is typical of the log
};

/// The test of one state's residuals against one term.
struct TermTest {
  Index state = 0;
  Term term;
  Score score;
  /// The same with the states of one sample earlier counted as fitted. That takes out what a trace of sensor
  /// noise, or a small error in a filter's gain, leaves in the residuals.
  Score beyond_last_sample;
  FeedbackSigns feedback;  ///< for a future input
};

struct TermTests {
  std::vector<TermTest> tests;
  double count = 0;  ///< of states times candidates, over which false alarms are shared
};

/// Tests the residuals of each of an agent's own states against each term that the model could be missing.
TermTests test_omitted_terms(const TrackedFit& fit, const StageMonitors& stages);

}  // namespace mflq
