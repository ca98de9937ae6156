#pragma once

#include <mflq/jobs.h>

#include "io/hdf5/file_writer.h"

namespace mflq {

/// The writer of the options' output, or null without one. Claimed before the work, so that a refusal comes
/// at once. Throws InputError if it is one of the `inputs` of the job.
std::unique_ptr<FileWriter> claim_output(const Options& options,
                                         const std::vector<std::filesystem::path>& inputs);

/// Throws InputError if writing `output` would destroy `input`.
void require_distinct(const std::filesystem::path& input, const std::filesystem::path& output);

FileSummary describe_file(std::string kind, const Problem& problem);

}  // namespace mflq
