#include "io/hdf5/hdf5_writer.h"

#include <H5DSpublic.h>
#include <fmt/format.h>

#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

H5::StrType utf8_string() {
  H5::StrType type(H5::PredType::C_S1, H5T_VARIABLE);
  type.setCset(H5T_CSET_UTF8);
  return type;
}

void require_success(herr_t status) {
  // NOLINTNEXTLINE(bugprone-std-exception-baseclass): handled with the library's own failures
  if (status < 0) throw H5::DataSetIException("GroupWriter", "a dimension scale could not be written");
}

}  // namespace

H5::DataSpace data_space(const std::vector<Axis>& axes) {
  std::vector<hsize_t> sizes;
  sizes.reserve(axes.size());
  for (const Axis& axis : axes) sizes.push_back(axis.size);
  return {static_cast<int>(sizes.size()), sizes.data()};
}

H5::DSetCreatPropList plain_dataset() {
  H5::DSetCreatPropList properties;
  H5Pset_obj_track_times(properties.getId(), false);
  return properties;
}

H5::DSetCreatPropList unwritten_dataset() {
  H5::DSetCreatPropList properties = plain_dataset();
  properties.setAllocTime(H5D_ALLOC_TIME_EARLY);
  properties.setFillTime(H5D_FILL_TIME_NEVER);
  return properties;
}

void GroupWriter::set_text(const std::string& name, const std::string& value) const {
  group_.createAttribute(name, utf8_string(), H5::DataSpace()).write(utf8_string(), value);
}

void GroupWriter::set_integer(const std::string& name, std::int64_t value) const {
  group_.createAttribute(name, H5::PredType::STD_I64LE, H5::DataSpace())
      .write(H5::PredType::NATIVE_INT64, &value);
}

void GroupWriter::set_real(const std::string& name, double value) const {
  group_.createAttribute(name, H5::PredType::IEEE_F64LE, H5::DataSpace())
      .write(H5::PredType::NATIVE_DOUBLE, &value);
}

void GroupWriter::write_typed(const std::string& name, const void* values, const H5::DataType& type,
                              const std::vector<Axis>& axes) const {
  const H5::DataSpace space = data_space(axes);
  const H5::DataSet dataset = group_.createDataSet(name, type, space, plain_dataset());
  if (space.getSimpleExtentNpoints() > 0) dataset.write(values, type);
  label(name, axes);
}

void GroupWriter::write(const std::string& name, const double* values, const std::vector<Axis>& axes) const {
  constexpr hssize_t kLargeCount = 1 << 15;
  const H5::DataSpace space = data_space(axes);
  const hssize_t count = space.getSimpleExtentNpoints();
  if (count < kLargeCount) return write_typed(name, values, H5::PredType::NATIVE_DOUBLE, axes);
  const H5::DataSet dataset =
      group_.createDataSet(name, H5::PredType::NATIVE_DOUBLE, space, unwritten_dataset());
  direct_(static_cast<std::int64_t>(dataset.getOffset()), std::as_bytes(std::span(values, count)));
  label(name, axes);
}

void GroupWriter::write(const std::string& name, const std::vector<std::int64_t>& values,
                        const std::vector<Axis>& axes) const {
  write_typed(name, values.data(), H5::PredType::NATIVE_INT64, axes);
}

void GroupWriter::write(const std::string& name, const std::vector<std::string>& values,
                        const std::vector<Axis>& axes) const {
  std::vector<const char*> pointers;
  pointers.reserve(values.size());
  for (const std::string& value : values) pointers.push_back(value.c_str());
  write_typed(name, static_cast<const void*>(pointers.data()), utf8_string(), axes);
}

void GroupWriter::write_matrix(const std::string& name, const Matrix& M, const std::string& rows,
                               const std::string& columns) const {
  write(name, RowMatrix(M).data(), {{rows, M.rows()}, {columns, M.cols()}});
}

void GroupWriter::label(const std::string& name, const std::vector<Axis>& axes) const {
  const H5::DataSet dataset = group_.openDataSet(name);
  if (axes.size() == 1 && axes.front().name == name) {
    require_success(H5DSset_scale(dataset.getId(), name.c_str()));
    return;
  }
  for (unsigned index = 0; index < axes.size(); ++index) {
    const Axis& axis = axes[index];
    if (!group_.nameExists(axis.name)) {
      // netCDF's wording for an axis that has a length but no coordinates.
      const std::string marker =
          fmt::format("This is a netCDF dimension but not a netCDF variable.{:10}", axis.size);
      const H5::DataSet scale =
          group_.createDataSet(axis.name, H5::PredType::NATIVE_FLOAT, data_space({axis}), plain_dataset());
      require_success(H5DSset_scale(scale.getId(), marker.c_str()));
    }
    require_success(H5DSattach_scale(dataset.getId(), group_.openDataSet(axis.name).getId(), index));
    require_success(H5DSset_label(dataset.getId(), index, axis.name.c_str()));
  }
}

}  // namespace mflq
