#pragma once

#include <mflq/study.h>

#include <array>
#include <functional>
#include <string_view>

#include "io/hdf5/file_reader.h"

namespace mflq {

/// Receives text in pieces.
using TextSink = std::function<void(std::string_view)>;

constexpr std::array<std::string_view, 8> kExportTables{"paths",      "moments", "results", "schedule",
                                                        "mean-field", "costs",   "study",   "controller"};

/// Streams one of kExportTables as CSV. Numbers read back exactly.
void export_table(const FileReader& file, std::string_view table, const TextSink& sink);

/// A row for each estimator, step, path count and quantity.
void export_study(const std::vector<StudyRow>& rows, const TextSink& sink);

/// Says so if the stored paths include only part of some population.
Warnings partial_export_warnings(const FileReader& file);

}  // namespace mflq
