#include "io/report/results_csv.h"

#include <fmt/format.h>

#include "algorithms/riccati/estimates.h"
#include "engine/model/names.h"
#include "io/hdf5/hdf5_reader.h"

namespace mflq {
namespace {

/// A cell that a spreadsheet shows as text. It would run one that starts like a formula, even in quotes.
std::string text_cell(std::string_view text) {
  const std::size_t first = text.find_first_not_of(' ');
  const bool is_like_formula =
      first != std::string_view::npos && std::string_view("=+-@").find(text[first]) != std::string_view::npos;
  std::string cell = is_like_formula ? "\"'" : "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

class ResultRows {
 public:
  ResultRows(const VariableNames& names, const TextSink& sink)
      : names_(names), is_named_(has_own_names(names)), sink_(sink) {
    sink_(is_named_ ? "quantity,row,column,value,stderr,row_name,column_name\n"
                    : "quantity,row,column,value,stderr\n");
  }

  void add(std::string_view quantity, const Matrix& value, const Matrix& error) const {
    const EstimateAxes axes = axes_of_estimate(quantity);
    for (Index i = 0; i < value.rows(); ++i) {
      for (Index j = 0; j < value.cols(); ++j) {
        sink_(fmt::format("{},{},{},{},{}{}{}\n", quantity, i + 1, j + 1, value(i, j), error(i, j),
                          name_cell(axes.rows, i), name_cell(axes.columns, j)));
      }
    }
  }

 private:
  [[nodiscard]] std::string name_cell(EstimateAxis axis, Index i) const {
    if (!is_named_) return "";
    const std::vector<VariableName>& list = names_along(axis, names_);
    return axis == EstimateAxis::none ? "," : "," + text_cell(list.at(i).with_unit());
  }

  const VariableNames& names_;
  bool is_named_;
  const TextSink& sink_;
};

}  // namespace

void export_results(const FileReader& file, const TextSink& sink) {
  const Estimates estimates = file.estimates();
  const Hdf5Reader& stored = file.hdf5();
  const VariableNames& names = file.summary().names;
  const ResultRows rows(names, sink);
  const auto add_matrix = [&](const NamedMatrix& matrix) {
    const Matrix& value = estimates.*matrix.member;
    if (value.size() > 0)
      rows.add(matrix.name, value,
               stored.matrix(fmt::format("/result/{}_stderr", matrix.name), value.rows(), value.cols()));
  };
  std::ranges::for_each(kEstimateMatrices, add_matrix);
  std::ranges::for_each(kCouplingMatrices, add_matrix);
  for (const std::string name : {"offset", "sensor_noise", "operating_state", "operating_input", "k"}) {
    if (!stored.has("/result/" + name) || (name == "k" && estimates.k.isZero(0))) continue;
    const Index size = std::ssize(names_along(axes_of_estimate(name).rows, names));
    const auto vector = [&](const std::string& dataset) {
      return Matrix(stored.columns(dataset, {size}).transpose());
    };
    const Matrix value = vector("/result/" + name);
    // Format 2 has no errors of the operating point.
    const std::string errors = "/result/" + name + "_stderr";
    rows.add(name, value, stored.has(errors) ? vector(errors) : Matrix(0 * value));
  }
}

}  // namespace mflq
