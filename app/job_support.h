#pragma once

#include <mflq/jobs.h>

#include "engine/monitor.h"
#include "io/file_writer.h"

namespace mflq {

/// Runs a job on the number of threads that the options ask for.
void with_threads(std::optional<int> threads, const std::function<void()>& job);

/// A monitor that reports one stage to the options' callbacks, until `work` units are done.
Monitor stage_monitor(const Options& options, std::string stage, double work);

/// The writer of the options' output, or null without one. Claimed before the work, so that a refusal comes
/// at once.
std::unique_ptr<FileWriter> claim_output(const Options& options);

/// Throws InputError if writing `output` would destroy `input`.
void require_distinct(const std::filesystem::path& input, const std::filesystem::path& output);

FileSummary describe_file(std::string kind, const Problem& problem);

void append(std::vector<std::string>& warnings, const std::vector<std::string>& more);

}  // namespace mflq
