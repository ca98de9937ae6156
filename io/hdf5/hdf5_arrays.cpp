#include "io/hdf5/hdf5_arrays.h"

#include <H5Cpp.h>
#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <ranges>
#include <span>

#include "io/arrays/matlab_objects.h"
#include "io/hdf5/guarded.h"
#include "io/hdf5/hdf5_attributes.h"
#include "io/hdf5/hdf5_names.h"
#include "io/hdf5/hdf5_reader.h"
#include "io/hdf5/netcdf_packing.h"
#include "io/text/words.h"

namespace mflq {
namespace {

// Deflate packs at most about a thousandfold, but a dataset that was never written takes no space at all.
constexpr double kMostValuesPerByte = 1100;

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

/// Lets HDF5 pick the item's field out of each entry, and convert its numbers.
H5::DataType type_in_memory(const Hdf5Item& item, const H5::PredType& number) {
  H5::DataType type;
  const std::vector<hsize_t> sizes = item.field_shape();
  if (sizes.empty()) {
    type.copy(number);
  } else {
    type.copy(H5::ArrayType(number, static_cast<int>(sizes.size()), sizes.data()));
  }
  for (const std::string& field : std::views::reverse(item.fields)) {
    const H5::CompType outer(type.getSize());
    outer.insertMember(field, 0, type);
    type.copy(outer);
  }
  return type;
}

/// A box in the order that the user sees.
template <class Values>
Values read_box(const Hdf5Item& item, bool reversed, std::vector<Index> start, std::vector<Index> count,
                const H5::PredType& number) {
  if (reversed) std::ranges::reverse(start);
  if (reversed) std::ranges::reverse(count);
  // A field that is an array can only be read whole, and is cut afterwards.
  const std::vector<hsize_t> field = item.field_shape();
  const auto whole = static_cast<Index>(field.empty() ? 1 : field.front());
  const Index first = field.empty() ? 0 : start.back();
  const Index wanted = field.empty() ? 1 : count.back();
  const std::vector<hsize_t> offsets(start.begin(), start.end() - std::ssize(field));
  const std::vector<hsize_t> sizes(count.begin(), count.end() - std::ssize(field));

  const H5::DataSpace memory(static_cast<int>(sizes.size()), sizes.data());
  const Index entries = memory.getSimpleExtentNpoints();
  Values values(entries * whole);
  if (entries == 0) return values;
  const H5::DataSpace selection = item.dataset()->getSpace();
  if (!sizes.empty()) selection.selectHyperslab(H5S_SELECT_SET, sizes.data(), offsets.data());
  item.dataset()->read(values.data(), type_in_memory(item, number), memory, selection);
  if (wanted == whole) return values;
  Values part(entries * wanted);
  for (Index i = 0; i < entries; ++i)
    std::copy_n(values.data() + i * whole + first, wanted, part.data() + i * wanted);
  return part;
}

void require_numbers(const Hdf5Reader& file, const std::string& name, const Hdf5Item& item) {
  if (const std::string object = item.matlab_object(); !object.empty())
    throw InputError(fmt::format("{}: {}", file.name(), explain_matlab_object({name, object})));
  if (!item.is_numeric()) {
    throw InputError(fmt::format(
        "{}: {} is not a plain array of real numbers. Name an array, a field or a cell inside it, as in "
        "log/speed or c{{1}}; or save it as plain arrays or as CSV.",
        file.name(), excerpt(name)));
  }
  double values = 1;
  for (const Index size : item.shape()) values *= static_cast<double>(size);
  if (values > kMostValuesPerByte * static_cast<double>(file.handle().getFileSize()) &&
      item.dataset()->getCreatePlist().getLayout() != H5D_VIRTUAL) {
    throw FileError(
        fmt::format("{}: {} has {:.3g} values, which is beyond the limit of {} for each byte of the file. "
                    "Save only what was recorded.",
                    file.name(), excerpt(name), values, kMostValuesPerByte));
  }
}

StoredArray open_array(const Hdf5Reader& file, const std::string& name, const Hdf5Item& item) {
  require_numbers(file, name, item);
  const H5::DataSet& dataset = *item.dataset();
  const H5::DSetCreatPropList creation = dataset.getCreatePlist();
  require_filters(file.name(), name, creation);
  StoredArray array{
      item.shape(), dataset.attrExists("MATLAB_class"), {}, text_attribute(dataset, "units"), {}, {}};
  std::vector<hsize_t> tile(array.shape.size(), 1);
  if (creation.getLayout() == H5D_CHUNKED) {
    creation.getChunk(static_cast<int>(tile.size()), tile.data());
  } else if (!tile.empty()) {
    // Without chunks, it is the fastest axis that should be read in long runs.
    tile.back() = std::clamp<Index>(array.is_matlab ? array.shape.front() : array.shape.back(), 1, 4096);
  }
  if (array.is_matlab) std::ranges::reverse(tile);
  array.tile.assign(tile.begin(), tile.end());
  const auto reader = [=, packing = NetcdfPacking(dataset, item.number_type()),
                       reversed = array.is_matlab]<class Values>(const Values&, const H5::PredType& type) {
    return [=, &type](const std::vector<Index>& start, const std::vector<Index>& count) {
      Values box = guarded(file, name, [&] { return read_box<Values>(item, reversed, start, count, type); });
      packing.unpack(std::span(box.data(), box.size()));
      return box;
    };
  };
  array.read = reader(Vector(), H5::PredType::NATIVE_DOUBLE);
  array.read_exactly = reader(std::vector<long double>(), H5::PredType::NATIVE_LDOUBLE);
  return array;
}

/// Where the arrays with the default names are: in mflq's /paths, in a file's one compound dataset, or at the
/// top.
std::string default_folder(const Hdf5Reader& file) {
  if (find_item(file.handle(), "paths/x")) return "paths/";
  if (file.handle().getNumObjs() != 1) return "";
  const std::string name = file.handle().getObjnameByIdx(0);
  const std::optional<Hdf5Item> only = find_item(file.handle(), name);
  return only && only->dataset() != nullptr && only->number_type().getClass() == H5T_COMPOUND ? name + "/"
                                                                                              : "";
}

}  // namespace

ArrayFile open_hdf5_arrays(const std::filesystem::path& path) {
  const Hdf5Reader file(path);
  const auto list = [file] { return guarded(file, "the root", [&] { return list_items(file.handle()); }); };
  const auto open = [file](const std::string& name) {
    return guarded(file, name, [&] {
      const std::optional<Hdf5Item> item = find_item(file.handle(), name);
      return item ? std::optional(open_array(file, name, *item)) : std::nullopt;
    });
  };
  return {file.name(), "HDF5", guarded(file, "the root", [&] { return default_folder(file); }), list, open};
}

}  // namespace mflq
