#include "io/problem/problem_values.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <cmath>

#include "engine/support/lists.h"
#include "io/text/words.h"

namespace mflq {
namespace {

using List = std::vector<ProblemValue>;

constexpr std::size_t kLargestDimension = 2000;

const List* as_list(const ProblemValue& value) { return std::get_if<List>(&value.content); }

const std::string* as_matlab(const ProblemValue& value) {
  const auto* text = std::get_if<std::string>(&value.content);
  return text != nullptr && !parse_double(trim(*text)) ? text : nullptr;
}

std::string describe(const ProblemValue& value) {
  if (const auto* text = std::get_if<std::string>(&value.content))
    return fmt::format("\"{}\"", excerpt(*text));
  if (const auto* flag = std::get_if<bool>(&value.content)) return fmt::format("{}", *flag);
  if (const auto* integer = std::get_if<std::int64_t>(&value.content)) return fmt::format("{}", *integer);
  if (const auto* real = std::get_if<double>(&value.content)) return fmt::format("{}", *real);
  return as_list(value) != nullptr ? "a list" : "a table or a date";
}

std::vector<std::string_view> pieces(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> found;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find_first_of(separators), text.size());
    if (!trim(text.substr(0, end)).empty()) found.push_back(trim(text.substr(0, end)));
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return found;
}

}  // namespace

void ValueReader::reject(const std::string& complaint) const {
  throw InputError(key_ + " " + complaint, key_);
}

double ValueReader::number(const ProblemValue& value) const {
  if (const auto* integer = std::get_if<std::int64_t>(&value.content)) return static_cast<double>(*integer);
  if (const auto* real = std::get_if<double>(&value.content)) return *real;
  const auto* text = std::get_if<std::string>(&value.content);
  if (const std::optional<double> parsed = text != nullptr ? parse_double(trim(*text)) : std::nullopt)
    return *parsed;
  reject(fmt::format("has {} where a number belongs. Write it like 0.5 or 1e-3.", describe(value)));
}

void ValueReader::read(std::int64_t& field) const {
  if (const auto* integer = std::get_if<std::int64_t>(&value_.content)) {
    field = *integer;
    return;
  }
  const double real = number(value_);
  if (real != std::floor(real) || std::abs(real) > 0x1p53)
    reject(fmt::format("is {}, but it must be a whole number below 2^53.", real));
  field = static_cast<std::int64_t>(real);
}

void ValueReader::read(bool& field) const {
  const auto* flag = std::get_if<bool>(&value_.content);
  field = flag != nullptr ? *flag : choice(std::array<std::string_view, 2>{"true", "false"}) == 0;
}

std::size_t ValueReader::choice(std::span<const std::string_view> words) const {
  if (const auto* text = std::get_if<std::string>(&value_.content)) {
    std::string word = lower_case(trim(*text));
    std::replace(word.begin(), word.end(), '_', '-');
    if (const auto found = std::find(words.begin(), words.end(), word); found != words.end())
      return found - words.begin();
  }
  reject(fmt::format("is {}, but it must be one of: {}.", describe(value_), join(words)));
}

Matrix ValueReader::from_rows(const std::vector<std::vector<double>>& rows) const {
  if (rows.empty()) return {};
  if (rows.size() > kLargestDimension)
    reject(fmt::format("has {} rows, and the limit is {}.", rows.size(), kLargestDimension));
  Matrix M(rows.size(), rows.front().size());
  for (Index i = 0; i < M.rows(); ++i) {
    if (std::ssize(rows[i]) != M.cols()) {
      reject(fmt::format("has {} entries in row {}, but {} in row 1. All rows must be equally long.",
                         rows[i].size(), i + 1, M.cols()));
    }
    M.row(i) = Vector::Map(rows[i].data(), M.cols());
  }
  return M;
}

Matrix ValueReader::from_matlab(std::string_view text) const {
  const std::size_t first = text.find_first_not_of(" \t\n");
  text =
      first == std::string_view::npos ? "" : text.substr(first, text.find_last_not_of(" \t\n;") + 1 - first);
  const bool transposed = text.ends_with("]'");
  if (transposed) text.remove_suffix(1);
  if (text.starts_with('[') && text.ends_with(']')) text = text.substr(1, text.size() - 2);
  std::vector<std::vector<double>> rows;
  for (const std::string_view line : pieces(text, ";\n")) {
    std::vector<double>& row = rows.emplace_back();
    // "0,5 1,5" could be two numbers or four.
    for (const std::string_view entry :
         pieces(line, line.find(',') != std::string_view::npos ? "," : " \t")) {
      const std::optional<double> parsed = parse_double(entry);
      if (!parsed) {
        reject(
            fmt::format("has \"{}\" where a number belongs. Write a matrix like \"[0.3 0.7; -0.9 0.5]\", "
                        "with decimal points, and either spaces or commas between entries.",
                        excerpt(entry)));
      }
      row.push_back(*parsed);
    }
  }
  if (rows.empty()) reject("is empty. Give its entries, or leave the key out.");
  return transposed ? Matrix(from_rows(rows).transpose()) : from_rows(rows);
}

Matrix ValueReader::matrix(const ProblemValue& value, Shape shape) const {
  const List* list = as_list(value);
  const std::string* matlab = as_matlab(value);
  if (list == nullptr && matlab == nullptr) {
    const double scalar = number(value);
    if (scalar == 0 && shape == Shape::inputs_by_states) return Matrix::Zero(inputs_, states_);
    if (scalar == 0 && shape == Shape::states_by_inputs) return Matrix::Zero(states_, inputs_);
    if (scalar == 0 && shape == Shape::state_rows) return Matrix::Zero(states_, 1);
    if (scalar == 0 && shape == Shape::input_rows) return Matrix::Zero(inputs_, 1);
    const Index size = shape == Shape::square_states ? states_ : shape == Shape::square_inputs ? inputs_ : 1;
    return Vector::Constant(size, scalar).asDiagonal();
  }
  if (matlab != nullptr) return from_matlab(*matlab);

  const auto numbers = [&](const List& items) {
    std::vector<double> row(items.size());
    std::transform(items.begin(), items.end(), row.begin(),
                   [&](const ProblemValue& item) { return number(item); });
    return row;
  };
  if (!list->empty() && as_list(list->front()) == nullptr) {
    const Matrix row = from_rows({numbers(*list)});
    const bool by_input = shape == Shape::input_rows || shape == Shape::inputs_by_states;
    const bool column = by_input ? row.size() == inputs_ && (shape == Shape::input_rows || states_ == 1)
                                 : row.size() == states_;
    return column ? Matrix(row.transpose()) : row;
  }
  std::vector<std::vector<double>> rows;
  for (const ProblemValue& item : *list) {
    if (as_list(item) == nullptr)
      reject(fmt::format("has {} where a row belongs. Write each row in brackets.", describe(item)));
    rows.push_back(numbers(*as_list(item)));
  }
  return from_rows(rows);
}

void ValueReader::read(Vector& field) const {
  if (as_list(value_) == nullptr && as_matlab(value_) == nullptr) {
    field = Vector::Constant(states_, number(value_));
    return;
  }
  const Matrix M = matrix(value_, Shape::given);
  if (M.rows() > 1 && M.cols() > 1)
    reject(
        fmt::format("is {} by {}, but it must be a list with one entry for each state.", M.rows(), M.cols()));
  field = M.reshaped();
}

void ValueReader::read(std::vector<Vector>& field) const {
  if (as_list(value_) == nullptr && as_matlab(value_) == nullptr) return read(field.emplace_back());
  const Matrix M = matrix(value_, Shape::given);
  const bool by_columns = M.cols() != states_ && (states_ == 1 ? M.rows() : M.cols()) == 1;
  for (Index i = 0; i < (by_columns ? M.cols() : M.rows()); ++i)
    field.push_back(by_columns ? Vector(M.col(i)) : Vector(M.row(i)));
}

void ValueReader::read(std::vector<std::string>& field) const {
  // A shell strips the quotes of ["sun", "wind"], which leaves one string.
  if (const std::string* text = as_matlab(value_)) {
    std::string_view inside = trim(*text);
    if (inside.starts_with('[') && inside.ends_with(']')) inside = inside.substr(1, inside.size() - 2);
    for (const std::string& name : split_list(inside)) field.emplace_back(trim(name));
    return;
  }
  const List single{value_};
  for (const ProblemValue& item : as_list(value_) != nullptr ? *as_list(value_) : single) {
    const auto* name = std::get_if<std::string>(&item.content);
    field.push_back(name != nullptr ? *name : fmt::format("{}", number(item)));
  }
}

void ValueReader::read(std::vector<Matrix>& field, Shape shape) const {
  const List* list = as_list(value_);
  if (list != nullptr && list->empty()) return;
  const auto is_matrix = [](const ProblemValue& item) {
    const List* rows = as_list(item);
    return (rows != nullptr && !rows->empty() && as_list(rows->front()) != nullptr) ||
           as_matlab(item) != nullptr;
  };
  const bool several = list != nullptr && std::any_of(list->begin(), list->end(), is_matrix);
  if (!several) {
    field = {matrix(value_, shape)};
    return;
  }
  if (static_cast<double>(list->size()) * static_cast<double>(states_ * states_) > 1e8) {
    reject(fmt::format("has {} channels, which is too many for {} states.", list->size(), states_));
  }
  for (const ProblemValue& channel : *list) field.push_back(matrix(channel, shape));
}

}  // namespace mflq
