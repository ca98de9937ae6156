#include "io/hdf5/hdf5_reader.h"

#include <H5Cpp.h>
#include <fmt/format.h>
#include <mflq/errors.h>

#include <numeric>

#include "engine/support/lists.h"
#include "io/files/descriptor.h"
#include "io/files/input_file.h"
#include "io/hdf5/guarded.h"

namespace mflq {
namespace {

std::shared_ptr<H5::H5File> open_hdf5(const std::filesystem::path& path) {
  if (!is_hdf5_file(path))
    throw FileError(fmt::format("{} is not an HDF5 file. Check that it is the right file.", path.string()));
  const auto turn = hdf5_turn();
  const VersionWatch watch;
  try {
    const H5::FileAccPropList access;
    if (!supports_locks(path)) H5Pset_file_locking(access.getId(), false, true);
    return {new H5::H5File(path.string(), H5F_ACC_RDONLY, H5::FileCreatPropList::DEFAULT, access),
            [](const H5::H5File* file) {
              const auto closing = hdf5_turn();
              delete file;
            }};
  } catch (const H5::Exception&) {
    watch.throw_if_newer(path.string());
    throw FileError(
        fmt::format("{} is truncated or damaged, or another program has it open for writing. Close that "
                    "program, or copy the file again from its source.",
                    path.string()));
  }
}

Index product(const std::vector<Index>& sizes) {
  return std::accumulate(sizes.begin(), sizes.end(), Index{1}, std::multiplies<>());
}

}  // namespace

bool is_hdf5_file(const std::filesystem::path& path) {
  // The signature may follow a header of 512 bytes or a power of two more, as in MATLAB's files.
  std::ifstream input = open_input(path);
  if (!std::filesystem::is_regular_file(path)) return false;
  std::string signature(8, '\0');
  for (std::streamoff offset = 0; input.seekg(offset).read(signature.data(), 8);
       offset = std::max<std::streamoff>(512, 2 * offset)) {
    if (signature == "\x89HDF\r\n\x1a\n") return true;
  }
  return false;
}

Hdf5Reader::Hdf5Reader(const std::filesystem::path& path) : name_(path.string()), file_(open_hdf5(path)) {}

void Hdf5Reader::damaged(const std::string& object, const std::string& complaint) const {
  throw FileError(fmt::format("{}: {} {}. The file is damaged, or was changed by another program.", name_,
                              object, complaint));
}

bool Hdf5Reader::has(const std::string& object) const {
  const auto turn = hdf5_turn();
  return H5Lexists(file_->getId(), object.c_str(), H5P_DEFAULT) > 0;
}

bool Hdf5Reader::has_attribute(const std::string& object, const std::string& attribute) const {
  const auto turn = hdf5_turn();
  return H5Aexists_by_name(file_->getId(), object.c_str(), attribute.c_str(), H5P_DEFAULT) > 0;
}

std::vector<std::string> Hdf5Reader::children(const std::string& group) const {
  return guarded(*this, group, [&] {
    const H5::Group parent = file_->openGroup(group);
    std::vector<std::string> names(parent.getNumObjs());
    for (std::size_t index = 0; index < names.size(); ++index) names[index] = parent.getObjnameByIdx(index);
    return names;
  });
}

H5::Attribute Hdf5Reader::scalar_attribute(const std::string& object, const std::string& attribute) const {
  H5::Attribute found = file_->openGroup(object).openAttribute(attribute);
  if (found.getSpace().getSimpleExtentNpoints() != 1)
    damaged("the attribute " + attribute, "is not a single value");
  return found;
}

std::string Hdf5Reader::text(const std::string& object, const std::string& attribute) const {
  return guarded(*this, "the attribute " + attribute, [&] {
    const H5::Attribute found = scalar_attribute(object, attribute);
    std::string value;
    if (found.getTypeClass() == H5T_STRING) found.read(found.getStrType(), value);
    return value;
  });
}

std::int64_t Hdf5Reader::integer(const std::string& object, const std::string& attribute) const {
  return guarded(*this, "the attribute " + attribute, [&] {
    std::int64_t value = 0;
    scalar_attribute(object, attribute).read(H5::PredType::NATIVE_INT64, &value);
    return value;
  });
}

double Hdf5Reader::real(const std::string& object, const std::string& attribute) const {
  return guarded(*this, "the attribute " + attribute, [&] {
    double value = 0;
    scalar_attribute(object, attribute).read(H5::PredType::NATIVE_DOUBLE, &value);
    return value;
  });
}

std::vector<Index> Hdf5Reader::shape(const std::string& dataset) const {
  return guarded(*this, dataset, [&] {
    const H5::DataSpace space = file_->openDataSet(dataset).getSpace();
    std::vector<hsize_t> sizes(space.getSimpleExtentNdims());
    space.getSimpleExtentDims(sizes.data());
    return std::vector<Index>(sizes.begin(), sizes.end());
  });
}

Index Hdf5Reader::extent(const std::string& dataset, std::size_t rank, std::size_t axis) const {
  const std::vector<Index> sizes = shape(dataset);
  if (sizes.size() != rank) damaged(dataset, fmt::format("has {} axes instead of {}", sizes.size(), rank));
  return sizes[axis];
}

void Hdf5Reader::read_box(const std::string& dataset, const std::vector<Index>& start,
                          const std::vector<Index>& count, double* values) const {
  if (product(count) == 0) return;
  guarded(*this, dataset, [&] {
    const H5::DataSet source = file_->openDataSet(dataset);
    if (source.getTypeClass() != H5T_FLOAT && source.getTypeClass() != H5T_INTEGER) {
      throw FileError(fmt::format("{}: {} does not hold real numbers. Save it as a plain numeric array.",
                                  name_, dataset));
    }
    const std::vector<hsize_t> offsets(start.begin(), start.end());
    const std::vector<hsize_t> sizes(count.begin(), count.end());
    const H5::DataSpace selection = source.getSpace();
    if (selection.getSimpleExtentNdims() != std::ssize(sizes))
      damaged(dataset, "has the wrong number of axes");
    selection.selectHyperslab(H5S_SELECT_SET, sizes.data(), offsets.data());
    source.read(values, H5::PredType::NATIVE_DOUBLE,
                H5::DataSpace(static_cast<int>(sizes.size()), sizes.data()), selection);
  });
}

Vector Hdf5Reader::box(const std::string& dataset, const std::vector<Index>& start,
                       const std::vector<Index>& count) const {
  Vector values(product(count));
  read_box(dataset, start, count, values.data());
  return values;
}

Matrix Hdf5Reader::columns(const std::string& dataset, const std::vector<Index>& expected) const {
  if (const std::vector<Index> found = shape(dataset); found != expected) {
    damaged(dataset, fmt::format("has the shape ({}) instead of ({})", join(found), join(expected)));
  }
  Matrix values(product({expected.begin() + 1, expected.end()}), expected.front());
  read_box(dataset, std::vector<Index>(expected.size()), expected, values.data());
  if (!values.allFinite()) damaged(dataset, "holds NaN or an infinity");
  return values;
}

std::vector<std::string> Hdf5Reader::strings(const std::string& dataset) const {
  std::vector<std::string> values(extent(dataset, 1, 0));
  guarded(*this, dataset, [&] {
    const H5::DataSet source = file_->openDataSet(dataset);
    const H5::DataSpace selection = source.getSpace();
    const hsize_t one = 1;
    for (hsize_t index = 0; index < values.size(); ++index) {
      selection.selectHyperslab(H5S_SELECT_SET, &one, &index);
      source.read(values[index], source.getStrType(), H5::DataSpace(), selection);
    }
  });
  return values;
}

}  // namespace mflq
