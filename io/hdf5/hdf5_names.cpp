#include "io/hdf5/hdf5_names.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <ranges>
#include <utility>

#include "io/hdf5/hdf5_attributes.h"

namespace mflq {
namespace {

constexpr hsize_t kMostListed = 300;

/// The type of a dataset's entries, or of one of their fields.
H5::DataType entry_type(const H5::DataSet& dataset, const std::vector<std::string>& fields) {
  H5::DataType type = dataset.getDataType();
  for (const std::string& field : fields) {
    const H5::CompType compound(type.getId());
    type = compound.getMemberDataType(compound.getMemberIndex(field));
  }
  return type;
}

/// The links of a group, or the fields of a compound.
std::vector<std::string> parts_of(const Hdf5Item& item) {
  std::vector<std::string> names;
  if (const H5::DataSet* dataset = item.dataset(); dataset == nullptr) {
    for (hsize_t i = 0; i < std::min(item.object->getNumObjs(), kMostListed); ++i)
      names.push_back(item.object->getObjnameByIdx(i));
  } else if (const H5::DataType type = entry_type(*dataset, item.fields); type.getClass() == H5T_COMPOUND) {
    const H5::CompType compound(type.getId());
    for (int i = 0; i < compound.getNmembers(); ++i) names.push_back(compound.getMemberName(i));
  }
  return names;
}

std::optional<Hdf5Item> part_named(const Hdf5Item& item, const std::string& name) {
  if (item.dataset() != nullptr) {
    if (std::ranges::count(parts_of(item), name) == 0) return std::nullopt;
    Hdf5Item field = item;
    field.fields.push_back(name);
    return field;
  }
  const H5::H5Object& group = *item.object;
  if (H5Lexists(group.getId(), name.c_str(), H5P_DEFAULT) <= 0 ||
      H5Oexists_by_name(group.getId(), name.c_str(), H5P_DEFAULT) <= 0)
    return std::nullopt;
  const H5O_type_t kind = group.childObjType(name);
  if (kind == H5O_TYPE_GROUP) return Hdf5Item{std::make_shared<H5::Group>(group.openGroup(name))};
  if (kind != H5O_TYPE_DATASET) return std::nullopt;
  const auto dataset = std::make_shared<H5::DataSet>(group.openDataSet(name));
  if (text_attribute(*dataset, "NAME").starts_with("This is a netCDF dimension")) return std::nullopt;
  return Hdf5Item{dataset};
}

/// MATLAB stores a cell array, and each field of an array of structs, as references to the elements.
hssize_t reference_count(const Hdf5Item& item) {
  const H5::DataSet* dataset = item.dataset();
  return dataset != nullptr && H5Tequal(dataset->getDataType().getId(), H5T_STD_REF_OBJ) > 0
             ? dataset->getSpace().getSimpleExtentNpoints()
             : 0;
}

bool is_cell(const Hdf5Item& item) { return text_attribute(*item.object, "MATLAB_class") == "cell"; }

/// Counted from 1, in the order of storage, which is MATLAB's.
std::optional<Hdf5Item> element_of(const Hdf5Item& item, hssize_t number) {
  if (number < 1 || number > reference_count(item)) return std::nullopt;
  const H5::DataSet& dataset = *item.dataset();
  const H5::DataSpace space = dataset.getSpace();
  std::vector<hsize_t> place(space.getSimpleExtentNdims());
  space.getSimpleExtentDims(place.data());
  hsize_t rest = number - 1;
  for (hsize_t& axis : std::views::reverse(place)) rest /= std::exchange(axis, rest % axis);
  if (!place.empty()) space.selectElements(H5S_SELECT_SET, 1, place.data());
  hobj_ref_t reference = 0;
  dataset.read(&reference, H5::PredType::STD_REF_OBJ, H5::DataSpace(), space);
  if (dataset.getRefObjType(&reference) == H5O_TYPE_GROUP)
    return Hdf5Item{std::make_shared<H5::Group>(dataset, &reference)};
  return Hdf5Item{std::make_shared<H5::DataSet>(dataset, &reference)};
}

/// Takes "{2}" or "(2)" off the front of a name.
std::optional<hssize_t> take_number(std::string_view& name, char open, char close) {
  const std::size_t end = name.find(close);
  hssize_t number = 0;
  if (!name.starts_with(open) || end == std::string_view::npos ||
      std::from_chars(&name[1], &name[end], number).ptr != &name[end])
    return std::nullopt;
  name.remove_prefix(end + 1);
  return number;
}

/// Takes the longest start of a name that is a part of the item, since a part's own name may hold dots.
std::optional<Hdf5Item> take_part(const Hdf5Item& item, std::string_view& name) {
  if (name.starts_with('/') || name.starts_with('.')) name.remove_prefix(1);
  for (std::size_t end = name.size(); end > 0 && end != std::string_view::npos;
       end = name.find_last_of("/.({", end - 1)) {
    std::optional<Hdf5Item> part = part_named(item, std::string(name.substr(0, end)));
    if (!part) continue;
    name.remove_prefix(end);
    return part;
  }
  return std::nullopt;
}

std::optional<Hdf5Item> take_step(const Hdf5Item& item, std::string_view& name) {
  if (const std::optional<hssize_t> cell = take_number(name, '{', '}')) return element_of(item, *cell);
  const std::optional<hssize_t> number = take_number(name, '(', ')');
  std::optional<Hdf5Item> part = take_part(item, name);
  if (!part || !number) return part;
  if (reference_count(*part) > 0 && !is_cell(*part)) return element_of(*part, *number);
  return number == 1 ? part : std::nullopt;
}

void list_below(const Hdf5Item& item, const std::string& name, int depth, ArrayListing& contents) {
  // Links can form a circle.
  constexpr int kDeepest = 5;
  constexpr hssize_t kMostElements = 12;
  if (depth > kDeepest || contents.arrays.size() >= kMostListed) return;
  if (std::string object = item.matlab_object(); !object.empty()) {
    contents.objects.push_back({name, std::move(object)});
    return;
  }
  if (item.is_numeric()) contents.arrays.push_back({name, item.shape()});
  const std::size_t slash = std::min(name.rfind('/'), name.size());
  for (hssize_t number = 1; number <= std::min(reference_count(item), kMostElements); ++number) {
    const std::string element_name =
        is_cell(item) || slash == name.size()
            ? fmt::format("{}{{{}}}", name, number)
            : fmt::format("{}({}).{}", name.substr(0, slash), number, name.substr(slash + 1));
    if (const std::optional<Hdf5Item> element = element_of(item, number))
      list_below(*element, element_name, depth + 1, contents);
  }
  for (const std::string& part_name : parts_of(item)) {
    // MATLAB's own groups begin so.
    if (part_name.starts_with('#')) continue;
    if (const std::optional<Hdf5Item> part = part_named(item, part_name))
      list_below(*part, name.empty() ? part_name : fmt::format("{}/{}", name, part_name), depth + 1,
                 contents);
  }
}

}  // namespace

bool Hdf5Item::is_numeric() const {
  if (dataset() == nullptr || field_shape().size() > 1) return false;
  // MATLAB keeps text, objects and the shape of an empty array as integers.
  const H5T_class_t type = number_type().getClass();
  return (type == H5T_FLOAT || type == H5T_INTEGER || type == H5T_ENUM) &&
         text_attribute(*object, "MATLAB_class") != "char" && matlab_object().empty() &&
         !object->attrExists("MATLAB_empty");
}

H5::DataType Hdf5Item::number_type() const {
  const H5::DataType type = entry_type(*dataset(), fields);
  return type.getClass() == H5T_ARRAY ? type.getSuper() : type;
}

std::vector<hsize_t> Hdf5Item::field_shape() const {
  const H5::DataType type = entry_type(*dataset(), fields);
  if (type.getClass() != H5T_ARRAY) return {};
  const H5::ArrayType array(type.getId());
  std::vector<hsize_t> sizes(array.getArrayNDims());
  array.getArrayDims(sizes.data());
  return sizes;
}

std::vector<Index> Hdf5Item::shape() const {
  const H5::DataSpace space = dataset()->getSpace();
  std::vector<hsize_t> sizes(space.getSimpleExtentNdims());
  space.getSimpleExtentDims(sizes.data());
  for (const hsize_t size : field_shape()) sizes.push_back(size);
  if (object->attrExists("MATLAB_class")) std::ranges::reverse(sizes);
  return {sizes.begin(), sizes.end()};
}

std::string Hdf5Item::matlab_object() const {
  if (!object->attrExists("MATLAB_object_decode")) return "";
  const std::string name = text_attribute(*object, "MATLAB_class");
  return name.empty() ? "object" : name;
}

std::optional<Hdf5Item> find_item(const H5::Group& root, std::string_view name) {
  std::optional<Hdf5Item> item = Hdf5Item{std::make_shared<H5::Group>(root.openGroup("/"))};
  do {
    item = take_step(*item, name);
  } while (item && !name.empty() && item->matlab_object().empty());
  return item;
}

ArrayListing list_items(const H5::Group& root) {
  ArrayListing contents;
  list_below({std::make_shared<H5::Group>(root.openGroup("/"))}, "", 0, contents);
  return contents;
}

}  // namespace mflq
