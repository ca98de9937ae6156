#include "io/arrays/matlab_arrays.h"

#include <fmt/format.h>
#include <matio.h>
#include <mflq/errors.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <memory>

#include "io/arrays/matlab_check.h"
#include "io/arrays/matlab_objects.h"
#include "io/files/input_file.h"
#include "io/text/words.h"

namespace mflq {
namespace {

using Variable = std::shared_ptr<matvar_t>;

// matio does not tell the class of an object inside a struct or a cell.
constexpr const char* kUnknownClass = "object, such as a table, a timetable or a datetime";

double element_count(const matvar_t& variable) {
  double count = variable.dims != nullptr ? 1 : 0;
  for (int axis = 0; variable.dims != nullptr && axis < variable.rank; ++axis)
    count *= static_cast<double>(variable.dims[axis]);
  return count;
}

bool is_real_array(const matvar_t& variable) {
  return variable.class_type >= MAT_C_DOUBLE && variable.class_type <= MAT_C_UINT64 &&
         variable.isComplex == 0 && variable.dims != nullptr;
}

bool is_object(const matvar_t& variable) {
  return variable.class_type == MAT_C_OPAQUE || variable.class_type == MAT_C_OBJECT;
}

/// Calls visit(name, array) for the real arrays and the objects within a variable, through the first few
/// elements of its structs and cells or all of them.
void visit_arrays(matvar_t* variable, const std::string& name, double most_elements,
                  const std::function<void(const std::string&, const matvar_t&)>& visit) {
  if (variable == nullptr || name.size() > 200) return;
  if (is_real_array(*variable) || is_object(*variable)) visit(name, *variable);
  if (variable->data == nullptr ||
      (variable->class_type != MAT_C_STRUCT && variable->class_type != MAT_C_CELL))
    return;
  const double count = element_count(*variable);
  for (int i = 0; i < std::min(count, most_elements); ++i) {
    if (variable->class_type == MAT_C_CELL)
      visit_arrays(Mat_VarGetCell(variable, i), fmt::format("{}{{{}}}", name, i + 1), most_elements, visit);
    for (unsigned field = 0; field < Mat_VarGetNumberOfFields(variable); ++field) {
      const char* field_name = Mat_VarGetStructFieldnames(variable)[field];
      visit_arrays(Mat_VarGetStructFieldByIndex(variable, field, i),
                   fmt::format("{}{}.{}", name, count > 1 ? fmt::format("({})", i + 1) : "",
                               field_name != nullptr ? field_name : ""),
                   most_elements, visit);
    }
  }
}

/// Calls visit with the array's numbers, in their own type.
template <class Visit>
void with_numbers(const matvar_t& array, const Visit& visit) {
  const auto as = [&]<class Number>(Number) { visit(static_cast<const Number*>(array.data)); };
  switch (array.class_type) {
    case MAT_C_SINGLE:
      return as(float{});
    case MAT_C_INT8:
      return as(std::int8_t{});
    case MAT_C_UINT8:
      return as(std::uint8_t{});
    case MAT_C_INT16:
      return as(std::int16_t{});
    case MAT_C_UINT16:
      return as(std::uint16_t{});
    case MAT_C_INT32:
      return as(std::int32_t{});
    case MAT_C_UINT32:
      return as(std::uint32_t{});
    case MAT_C_INT64:
      return as(std::int64_t{});
    case MAT_C_UINT64:
      return as(std::uint64_t{});
    default:
      return as(double{});
  }
}

/// A box of an array of at most three axes.
template <class Values>
Values copy_box(const matvar_t& array, std::vector<Index> start, std::vector<Index> count) {
  start.resize(3, 0);
  count.resize(3, 1);
  Values values(count[0] * count[1] * count[2]);
  auto* to = values.data();
  const auto rows = static_cast<Index>(array.dims[0]);
  const auto columns = static_cast<Index>(array.dims[1]);
  with_numbers(array, [&](const auto* numbers) {
    for (Index k = start[2]; k < start[2] + count[2]; ++k) {
      for (Index j = start[1]; j < start[1] + count[1]; ++j)
        to = std::copy_n(numbers + (k * columns + j) * rows + start[0], count[0], to);
    }
  });
  return values;
}

class MatlabFile {
 public:
  explicit MatlabFile(const std::filesystem::path& path) : name_(path.string()) {
    std::ifstream input = open_input(path);
    // matio would print its complaints, which the errors below put better.
    Mat_LogInitFunc("mflq", [](int, char*) {});
    file_.reset(Mat_Open(path.c_str(), MAT_ACC_RDONLY));
    if (!file_)
      throw FileError(
          fmt::format("{} cannot be opened as a MATLAB file. Save it again with save(..., '-v7').", name_));
    if (Mat_GetVersion(file_.get()) == MAT_FT_MAT5) {
      MatlabOutline outline = check_matlab_file(input, name_);
      most_values_ = static_cast<double>(outline.expanded_bytes);
      objects_ = std::move(outline.objects);
    }
    if (Mat_GetVersion(file_.get()) == MAT_FT_MAT4)
      most_values_ = static_cast<double>(std::filesystem::file_size(path));
    while (matvar_t* found = Mat_VarReadNextInfo(file_.get())) {
      const Variable variable(found, Mat_VarFree);
      if (variable->name != nullptr) outlines_.try_emplace(variable->name, variable);
    }
  }

  [[nodiscard]] ArrayListing list() const {
    ArrayListing contents{{}, objects_};
    for (const auto& [name, variable] : outlines_) {
      // MATLAB keeps the contents of all objects in one variable without a name.
      if (name.empty() || std::ranges::count(objects_, name, &MatlabObject::name) > 0) continue;
      visit_arrays(variable.get(), name, 12, [&](const std::string& full, const matvar_t& array) {
        if (is_object(array)) {
          contents.objects.push_back({full, kUnknownClass});
        } else if (element_count(array) > 1) {
          contents.arrays.push_back({full, std::vector<Index>(array.dims, array.dims + array.rank)});
        }
      });
    }
    return contents;
  }

  std::optional<StoredArray> open(const std::string& expression) {
    const std::string name = expression.substr(0, expression.find_first_of(".({"));
    if (const auto object = std::ranges::find(objects_, name, &MatlabObject::name); object != objects_.end())
      refuse(*object);
    if (!outlines_.contains(name)) return std::nullopt;
    const Variable whole = load(name);
    const matvar_t* array = follow(whole.get(), std::string_view(expression).substr(name.size()));
    if (array == nullptr) return std::nullopt;
    if (is_object(*array)) refuse({expression, kUnknownClass});
    if (!is_real_array(*array) || array->data == nullptr || array->rank < 2 ||
        static_cast<double>(array->nbytes) <
            element_count(*array) * static_cast<double>(Mat_SizeOfClass(array->class_type))) {
      throw InputError(fmt::format(
          "{}: {} is not a plain array of real numbers. Name a field or a cell of it, as in s.y(2).Data or "
          "c{{1}}.",
          name_, excerpt(expression)));
    }
    const std::vector<Index> shape(array->dims, array->dims + array->rank);
    return StoredArray{shape,
                       true,
                       std::vector<Index>(shape.size(), 1),
                       "",
                       [whole, array](const auto& start, const auto& count) {
                         return copy_box<std::vector<long double>>(*array, start, count);
                       },
                       [whole, array](const auto& start, const auto& count) {
                         return copy_box<Vector>(*array, start, count);
                       }};
  }

 private:
  [[noreturn]] void refuse(const MatlabObject& object) const {
    throw InputError(fmt::format("{}: {}", name_, explain_matlab_object(object)));
  }

  Variable load(const std::string& name) {
    if (loaded_.contains(name)) return loaded_.at(name);
    double values = 0;
    visit_arrays(outlines_.at(name).get(), name, 1e6,
                 [&](const std::string&, const matvar_t& array) { values += element_count(array); });
    if (values > std::min(most_values_, kMostMatlabBytes / 8.0)) {
      throw FileError(
          fmt::format("{}: {} has {:.3g} values, which is more than the file holds or beyond the limit of {} "
                      "GB. Save the arrays on their own, with save(..., '-v7.3').",
                      name_, excerpt(name), values, kMostMatlabBytes >> 30));
    }
    matvar_t* variable = Mat_VarRead(file_.get(), name.c_str());
    if (variable == nullptr)
      throw FileError(
          fmt::format("{}: {} cannot be read. Save it again as plain arrays.", name_, excerpt(name)));
    return loaded_[name] = Variable(variable, Mat_VarFree);
  }

  /// What the rest of an expression, such as ".y(2).Data", picks from a variable; null if there is no such
  /// thing.
  static matvar_t* follow(matvar_t* variable, std::string_view rest) {
    while (variable != nullptr && !rest.empty() && !is_object(*variable)) {
      int element = 1;
      const char opening = rest.front();
      if (opening != '.') {
        const std::size_t close = rest.find(opening == '(' ? ')' : '}');
        if (close == std::string_view::npos ||
            std::from_chars(&rest[1], &rest[close], element).ptr != &rest[close])
          return nullptr;
        rest.remove_prefix(close + 1);
      }
      if (element < 1 || element > element_count(*variable) || variable->data == nullptr) return nullptr;
      if (opening == '{') {
        variable = variable->class_type == MAT_C_CELL ? Mat_VarGetCell(variable, element - 1) : nullptr;
        continue;
      }
      // A field of several structs is several arrays.
      if (variable->class_type != MAT_C_STRUCT || !rest.starts_with('.') ||
          (opening == '.' && element_count(*variable) > 1))
        return nullptr;
      const std::string field(rest.substr(1, rest.find_first_of(".({", 1) - 1));
      rest.remove_prefix(1 + field.size());
      variable = Mat_VarGetStructFieldByName(variable, field.c_str(), element - 1);
    }
    return variable;
  }

  std::string name_;
  std::unique_ptr<mat_t, int (*)(mat_t*)> file_{nullptr, Mat_Close};
  double most_values_ = std::numeric_limits<double>::infinity();
  std::vector<MatlabObject> objects_;
  std::map<std::string, Variable> outlines_;
  std::map<std::string, Variable> loaded_;
};

}  // namespace

ArrayFile open_matlab_arrays(const std::filesystem::path& path) {
  const auto file = std::make_shared<MatlabFile>(path);
  return {path.string(), "MATLAB", "", [file] { return file->list(); },
          [file](const std::string& name) { return file->open(name); }};
}

}  // namespace mflq
