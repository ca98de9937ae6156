#pragma once

#include <mflq/report.h>
#include <nlohmann/json.hpp>

#include <span>

namespace mflq {

/// The fields of a report, for the JSON text and for Python. Arrays of numbers stay binary in it.
using ReportTree = nlohmann::ordered_json;

/// Curves are thinned to at most `most_times` times. Whole paths are left out.
ReportTree report_tree(const Report& report, Index most_times);

/// Numbers in C order.
struct TreeArray {
  std::vector<Index> shape;
  std::span<const std::uint8_t> bytes;  ///< of the doubles
};

/// Nothing unless the node is an array of numbers. Refers to the node.
std::optional<TreeArray> as_array(const ReportTree& node);

}  // namespace mflq
