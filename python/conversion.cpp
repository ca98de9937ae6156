#include "python/conversion.h"

#include <pybind11/stl.h>

#include <cstring>

#include "algorithms/riccati/estimates.h"
#include "engine/support/linear_algebra.h"
#include "io/report/report_tree.h"

namespace mflq {
namespace {

namespace py = pybind11;

py::object numpy_array(const std::vector<Index>& shape, const void* doubles) {
  py::object array = py::module_::import("numpy").attr("empty")(shape);
  const py::buffer_info info = array.cast<py::buffer>().request(true);
  if (info.size > 0) std::memcpy(info.ptr, doubles, info.size * sizeof(double));
  return array;
}

/// Takes the numbers off the front of `numbers`.
ProblemValue nested_values(std::span<const py::ssize_t> shape, const double*& numbers) {
  if (shape.empty()) return {*numbers++};
  std::vector<ProblemValue> items(shape.front());
  for (ProblemValue& item : items) item = nested_values(shape.subspan(1), numbers);
  return {std::move(items)};
}

py::object from_tree(const ReportTree& node) {
  if (const std::optional<TreeArray> array = as_array(node))
    return numpy_array(array->shape, array->bytes.data());
  if (node.is_object()) {
    py::dict fields;
    for (const auto& field : node.items()) fields[field.key().c_str()] = from_tree(field.value());
    return fields;
  }
  if (node.is_array()) {
    py::list items;
    for (const ReportTree& item : node) items.append(from_tree(item));
    return items;
  }
  if (node.is_string()) return py::bytes(node.get<std::string>()).attr("decode")("utf-8", "replace");
  if (node.is_boolean()) return py::bool_(node.get<bool>());
  if (node.is_number_integer()) return py::int_(node.get<std::int64_t>());
  return py::float_(node.is_null() ? std::numeric_limits<double>::quiet_NaN() : node.get<double>());
}

}  // namespace

Matrix to_matrix(const py::buffer& array) {
  const py::buffer_info info = array.request();
  return RowMatrix::Map(static_cast<const double*>(info.ptr), info.shape.at(0), info.shape.at(1));
}

Estimates to_policy(const py::dict& parts) {
  const auto part = [&](const char* name) {
    return parts.contains(name) ? to_matrix(parts[name].cast<py::buffer>()) : Matrix();
  };
  Estimates policy;
  for (const auto& [name, member] : kEstimateMatrices) policy.*member = part(name);
  for (const auto& [name, member] : kCouplingMatrices) policy.*member = part(name);
  policy.k = part("k").reshaped();
  policy.offset = part("offset").reshaped();
  policy.discrete = parts["discrete"].cast<bool>();
  policy.about_operating_point = parts["about_operating_point"].cast<bool>();
  Schedule& schedule = policy.schedule;
  schedule.time = part("schedule_time").reshaped();
  const Matrix K = part("schedule_K").transpose();
  const Matrix Ks = part("schedule_Ks").transpose();
  const Matrix k = part("schedule_k").transpose();
  for (Index i = 0; i < schedule.time.size(); ++i) {
    schedule.K.emplace_back(RowMatrix::Map(K.col(i).data(), policy.K.rows(), policy.K.cols()));
    schedule.Ks.emplace_back(RowMatrix::Map(Ks.col(i).data(), policy.K.rows(), policy.K.cols()));
    schedule.k.emplace_back(k.col(i));
  }
  return policy;
}

ProblemValue to_problem_value(const py::handle& value) {
  if (value.is_none()) return {};
  if (py::isinstance<py::bool_>(value)) return {value.cast<bool>()};
  if (py::isinstance<py::int_>(value)) return {value.cast<std::int64_t>()};
  if (py::isinstance<py::float_>(value)) return {value.cast<double>()};
  if (py::isinstance<py::str>(value)) return {value.cast<std::string>()};
  if (py::isinstance<py::list>(value)) {
    std::vector<ProblemValue> items;
    for (const py::handle item : value) items.push_back(to_problem_value(item));
    return {std::move(items)};
  }
  const py::buffer_info info = value.cast<py::buffer>().request();
  const auto* numbers = static_cast<const double*>(info.ptr);
  return nested_values(info.shape, numbers);
}

py::object to_python(const Report& report) {
  py::object fields = from_tree(report_tree(report, std::numeric_limits<Index>::max()));
  if (report.paths) fields["trajectories"] = to_python(*report.paths);
  return fields;
}

py::object to_python(const Matrix& M) { return numpy_array({M.rows(), M.cols()}, RowMatrix(M).data()); }

py::object to_python(const Paths& paths) {
  const Index times = paths.time.size();
  py::dict fields;
  fields["first"] = paths.first;
  fields["time"] = numpy_array({times}, paths.time.data());
  fields["x"] = numpy_array({paths.count, times, paths.states}, paths.x.data());
  fields["u"] = numpy_array({paths.count, times, paths.inputs}, paths.u.data());
  return fields;
}

}  // namespace mflq
