#include "io/hdf5/hdf5_arrays.h"

#include <H5Cpp.h>
#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <span>

#include "io/hdf5/guarded.h"
#include "io/hdf5/hdf5_reader.h"
#include "io/text/words.h"

namespace mflq {
namespace {

using Listing = std::vector<std::pair<std::string, std::vector<Index>>>;

// Deflate packs at most about a thousandfold, but a dataset that was never written takes no space at all.
constexpr double kMostValuesPerByte = 1100;

std::string text_attribute(const H5::H5Object& object, const char* name) {
  std::string text;
  if (!object.attrExists(name)) return text;
  const H5::Attribute attribute = object.openAttribute(name);
  if (attribute.getTypeClass() == H5T_STRING && attribute.getSpace().getSimpleExtentNpoints() == 1)
    attribute.read(attribute.getStrType(), text);
  return text;
}

std::vector<long double> number_attribute(const H5::H5Object& object, const char* name) {
  if (!object.attrExists(name)) return {};
  const H5::Attribute attribute = object.openAttribute(name);
  if (attribute.getTypeClass() != H5T_FLOAT && attribute.getTypeClass() != H5T_INTEGER) return {};
  std::vector<long double> numbers(attribute.getSpace().getSimpleExtentNpoints());
  if (!numbers.empty()) attribute.read(H5::PredType::NATIVE_LDOUBLE, numbers.data());
  return numbers;
}

bool is_numeric(const H5::DataSet& dataset) {
  // MATLAB keeps text and objects as integers.
  const std::string matlab = text_attribute(dataset, "MATLAB_class");
  const H5T_class_t type = dataset.getTypeClass();
  return (type == H5T_FLOAT || type == H5T_INTEGER || type == H5T_ENUM) && matlab != "char" &&
         !dataset.attrExists("MATLAB_object_decode") && !dataset.attrExists("MATLAB_empty");
}

std::vector<Index> shown_shape(const H5::DataSet& dataset) {
  const H5::DataSpace space = dataset.getSpace();
  std::vector<hsize_t> sizes(space.getSimpleExtentNdims());
  space.getSimpleExtentDims(sizes.data());
  if (dataset.attrExists("MATLAB_class")) std::ranges::reverse(sizes);
  return {sizes.begin(), sizes.end()};
}

void list_arrays(const H5::Group& group, const std::string& prefix, Listing& listing) {
  // Links can form a circle.
  constexpr std::ptrdiff_t kDeepest = 4;
  constexpr hsize_t kMostListed = 300;
  for (hsize_t index = 0; index < std::min(group.getNumObjs(), kMostListed) && listing.size() < kMostListed;
       ++index) {
    const std::string name = group.getObjnameByIdx(index);
    if (name.starts_with('#') || H5Oexists_by_name(group.getId(), name.c_str(), H5P_DEFAULT) <= 0) continue;
    if (group.childObjType(name) == H5O_TYPE_GROUP && std::ranges::count(prefix, '/') < kDeepest)
      list_arrays(group.openGroup(name), prefix + name + "/", listing);
    if (group.childObjType(name) != H5O_TYPE_DATASET) continue;
    const H5::DataSet dataset = group.openDataSet(name);
    if (is_numeric(dataset) && !text_attribute(dataset, "NAME").starts_with("This is a netCDF dimension"))
      listing.emplace_back(prefix + name, shown_shape(dataset));
  }
}

void require_filters(const std::string& file, const std::string& object,
                     const H5::DSetCreatPropList& creation) {
  constexpr std::array<std::pair<H5Z_filter_t, const char*>, 7> kKnown{{{4, "SZIP"},
                                                                        {307, "bzip2"},
                                                                        {32000, "LZF"},
                                                                        {32001, "Blosc"},
                                                                        {32004, "LZ4"},
                                                                        {32008, "Bitshuffle"},
                                                                        {32015, "Zstandard"}}};
  for (int index = 0; index < creation.getNfilters(); ++index) {
    std::array<char, 64> stored_name{};
    std::size_t values = 0;
    const H5Z_filter_t filter = H5Pget_filter2(creation.getId(), index, nullptr, &values, nullptr,
                                               stored_name.size(), stored_name.data(), nullptr);
    if (H5Zfilter_avail(filter) > 0) continue;
    const auto* known = std::ranges::find(kKnown, filter, &std::pair<H5Z_filter_t, const char*>::first);
    throw FileError(fmt::format(
        "{}: {} is compressed with the {} filter (number {}), which this HDF5 library lacks. Save it with "
        "gzip compression or none, set HDF5_PLUGIN_PATH to a folder that has the filter, or read it with "
        "h5py and pass the arrays to mflq.learn.",
        file, excerpt(object), known != kKnown.end() ? known->second : excerpt(stored_name.data()), filter));
  }
}

/// netCDF's rules for turning stored numbers into values.
struct Packing {
  std::vector<long double> fills;
  long double scale = 1;
  long double offset = 0;
  long double wrap = 0;  ///< added to negative numbers, where a signed type holds unsigned ones
  long double least = -HUGE_VALL;
  long double greatest = HUGE_VALL;

  explicit Packing(const H5::DataSet& dataset) : fills(number_attribute(dataset, "_FillValue")) {
    for (const long double value : number_attribute(dataset, "missing_value")) {
      fills.push_back(value);
      fills.push_back(static_cast<float>(value));
    }
    // What netCDF leaves where nothing was written.
    fills.push_back(9.9692099683868690e+36);
    for (const long double value : number_attribute(dataset, "scale_factor")) scale = value;
    for (const long double value : number_attribute(dataset, "add_offset")) offset = value;
    for (const long double value : number_attribute(dataset, "valid_min")) least = value;
    for (const long double value : number_attribute(dataset, "valid_max")) greatest = value;
    if (const auto range = number_attribute(dataset, "valid_range"); range.size() == 2)
      std::tie(least, greatest) = std::pair(range[0], range[1]);
    if (lower_case(text_attribute(dataset, "_Unsigned")) == "true")
      wrap = std::ldexp(1.0L, static_cast<int>(8 * dataset.getDataType().getSize()));
  }

  template <class Number>
  void unpack(std::span<Number> numbers) const {
    for (Number& number : numbers) {
      // Arithmetic on a wide NaN is very slow.
      if (std::isnan(number)) continue;
      const long double stored = number + (number < 0 ? wrap : 0);
      const bool is_fill = std::ranges::count(fills, number) > 0 || stored < least || stored > greatest;
      number =
          is_fill ? std::numeric_limits<Number>::quiet_NaN() : static_cast<Number>(stored * scale + offset);
    }
  }
};

/// A box in the order that the user sees.
template <class Values>
Values read_box(const H5::DataSet& dataset, bool reversed, const std::vector<Index>& start,
                const std::vector<Index>& count, const H5::PredType& type) {
  std::vector<hsize_t> offsets(start.begin(), start.end());
  std::vector<hsize_t> sizes(count.begin(), count.end());
  if (reversed) std::ranges::reverse(offsets);
  if (reversed) std::ranges::reverse(sizes);
  const H5::DataSpace memory(static_cast<int>(sizes.size()), sizes.data());
  Values values(memory.getSimpleExtentNpoints());
  if (memory.getSimpleExtentNpoints() == 0) return values;
  const H5::DataSpace selection = dataset.getSpace();
  selection.selectHyperslab(H5S_SELECT_SET, sizes.data(), offsets.data());
  dataset.read(values.data(), type, memory, selection);
  return values;
}

StoredArray open_array(const Hdf5Reader& file, const std::string& object) {
  if (file.handle().childObjType(object) != H5O_TYPE_DATASET ||
      !is_numeric(file.handle().openDataSet(object))) {
    throw InputError(
        fmt::format("{}: {} is not a plain array of real numbers. Name an array inside it, as in {}.values; "
                    "or save a table, a timeseries or a data frame as plain arrays or as CSV.",
                    file.name(), excerpt(object), excerpt(object)));
  }
  const auto dataset = std::make_shared<H5::DataSet>(file.handle().openDataSet(object));
  const H5::DSetCreatPropList creation = dataset->getCreatePlist();
  require_filters(file.name(), object, creation);
  StoredArray array{shown_shape(*dataset),
                    dataset->attrExists("MATLAB_class"),
                    {},
                    text_attribute(*dataset, "units"),
                    {},
                    {}};
  double values = 1;
  for (const Index size : array.shape) values *= static_cast<double>(size);
  if (values > kMostValuesPerByte * static_cast<double>(file.handle().getFileSize()) &&
      creation.getLayout() != H5D_VIRTUAL) {
    throw FileError(
        fmt::format("{}: {} has {:.3g} values, which is beyond the limit of {} for each byte of the file. "
                    "Save only what was recorded.",
                    file.name(), excerpt(object), values, kMostValuesPerByte));
  }
  std::vector<hsize_t> tile(array.shape.size(), 1);
  if (creation.getLayout() == H5D_CHUNKED) {
    creation.getChunk(static_cast<int>(tile.size()), tile.data());
  } else if (!tile.empty()) {
    // Without chunks, it is the fastest axis that should be read in long runs.
    tile.back() = std::clamp<Index>(array.is_matlab ? array.shape.front() : array.shape.back(), 1, 4096);
  }
  if (array.is_matlab) std::ranges::reverse(tile);
  array.tile.assign(tile.begin(), tile.end());
  const auto reader = [=, packing = Packing(*dataset), reversed = array.is_matlab]<class Values>(
                          const Values&, const H5::PredType& type) {
    return [=, &type](const std::vector<Index>& start, const std::vector<Index>& count) {
      Values box =
          guarded(file, object, [&] { return read_box<Values>(*dataset, reversed, start, count, type); });
      packing.unpack(std::span(box.data(), box.size()));
      return box;
    };
  };
  array.read = reader(Vector(), H5::PredType::NATIVE_DOUBLE);
  array.read_exactly = reader(std::vector<long double>(), H5::PredType::NATIVE_LDOUBLE);
  return array;
}

}  // namespace

ArrayFile open_hdf5_arrays(const std::filesystem::path& path) {
  const Hdf5Reader file(path);
  const auto list = [file] {
    Listing listing;
    guarded(file, "the root", [&] { list_arrays(file.handle(), "", listing); });
    return listing;
  };
  const auto open = [file](const std::string& name) -> std::optional<StoredArray> {
    // MATLAB's out.x is the dataset out/x.
    std::string object = name;
    if (!file.has(object)) std::ranges::replace(object, '.', '/');
    if (object.empty() || !file.has(object)) return std::nullopt;
    return guarded(file, object, [&] { return open_array(file, object); });
  };
  return {file.name(), "HDF5", file.has("paths") && file.has("paths/x") ? "paths/" : "", list, open};
}

}  // namespace mflq
