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

/// The same for a recording, with the remarks on it.
RecordingOutcome judge_recording(const Evidence& evidence, const CleanRecording& clean,
                                 const Reasons& reasons);

/// Calls `step`, and ends any refusal of it with these remarks.
template <class Step>
auto with_remarks(const Warnings& remarks, const Step& step) {
  try {
    return step();
  } catch (const InsufficientData& error) {
    throw InsufficientData(error.what() + as_sentences(remarks));
  }
}

}  // namespace mflq
