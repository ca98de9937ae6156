#include <mflq/report.h>

#include <cstring>

#include "io/report/report_tree.h"

namespace mflq {
namespace {

/// Takes the numbers off the front of `bytes`.
ReportTree nested_lists(std::span<const Index> shape, std::span<const std::uint8_t>& bytes) {
  if (shape.empty()) {
    double value = 0;
    std::memcpy(&value, bytes.data(), sizeof value);
    bytes = bytes.subspan(sizeof value);
    return value;
  }
  ReportTree list = ReportTree::array();
  for (Index i = 0; i < shape.front(); ++i) list.push_back(nested_lists(shape.subspan(1), bytes));
  return list;
}

void spell_out_arrays(ReportTree& node) {
  if (std::optional<TreeArray> array = as_array(node)) {
    node = nested_lists(array->shape, array->bytes);
  } else if (node.is_structured()) {
    for (ReportTree& child : node) spell_out_arrays(child);
  }
}

}  // namespace

std::string to_json(const Report& report, Index most_times) {
  ReportTree tree = report_tree(report, most_times);
  spell_out_arrays(tree);
  return tree.dump(-1, ' ', false, ReportTree::error_handler_t::replace);
}

}  // namespace mflq
