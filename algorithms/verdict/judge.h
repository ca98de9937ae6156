#pragma once

#include <mflq/errors.h>

#include "algorithms/verdict/remarks.h"

namespace mflq {

/// The gains, with a warning for each reason to doubt them. What is wrong with the data comes first. Throws
/// InsufficientData, with the causes and a remedy, if there are no gains or they mean nothing.
Learned judge(const Evidence& evidence);

struct RecordingOutcome {
  Learned learned;
  Warnings about_data;  ///< what was set aside or allowed for, which does not count against the verdict
};

/// Like `judge`, but also reports what was set aside, the delay, and how the model was chosen.
RecordingOutcome judge_recording(const Evidence& evidence, const CleanRecording& clean,
                                 const Reasons& reasons);

/// Calls `step`. If that throws InsufficientData, appends these remarks to the message.
template <class Step>
auto with_remarks(const Warnings& remarks, const Step& step) {
  try {
    return step();
  } catch (const InsufficientData& error) {
    throw InsufficientData(error.what() + as_further_lines(remarks));
  }
}

}  // namespace mflq
