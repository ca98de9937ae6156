#pragma once

#include <H5Cpp.h>
#include <mflq/problem.h>

#include <string>
#include <vector>

#include "io/files/output_file.h"

namespace mflq {

struct Axis {
  std::string name;
  Index size;
};

/// Writes into one HDF5 group. Every axis gets a dimension scale in that group, which is what xarray needs: a
/// dataset named like its only axis is that scale, and any other axis gets an empty one.
class GroupWriter {
 public:
  /// HDF5 only makes room for a large array of doubles, and `direct` writes it. It must outlive the writer.
  GroupWriter(const H5::Group& group, const OutputFile::DirectWrite& direct)
      : group_(group), direct_(direct) {}

  [[nodiscard]] GroupWriter add_group(const std::string& name) const {
    return {group_.createGroup(name), direct_};
  }
  [[nodiscard]] const H5::Group& handle() const { return group_; }

  void set_text(const std::string& name, const std::string& value) const;
  void set_integer(const std::string& name, std::int64_t value) const;
  void set_real(const std::string& name, double value) const;

  /// `values` is in C order.
  void write(const std::string& name, const double* values, const std::vector<Axis>& axes) const;
  void write(const std::string& name, const std::vector<std::int64_t>& values,
             const std::vector<Axis>& axes) const;
  void write(const std::string& name, const std::vector<std::string>& values,
             const std::vector<Axis>& axes) const;
  void write(const std::string& name, const Vector& values, const std::string& axis) const {
    write(name, values.data(), {{axis, values.size()}});
  }
  void write_matrix(const std::string& name, const Matrix& M, const std::string& rows,
                    const std::string& columns) const;
  /// A matrix with a column for each time, stored with time first.
  void write_series(const std::string& name, const Matrix& series, const std::string& axis) const {
    write(name, series.data(), {{"time", series.cols()}, {axis, series.rows()}});
  }

  /// Names the axes of a dataset that is in this group already.
  void label(const std::string& name, const std::vector<Axis>& axes) const;

 private:
  void write_typed(const std::string& name, const void* values, const H5::DataType& type,
                   const std::vector<Axis>& axes) const;

  H5::Group group_;
  const OutputFile::DirectWrite& direct_;
};

H5::DataSpace data_space(const std::vector<Axis>& axes);
/// Contiguous and without time stamps, so that equal results are equal files.
H5::DSetCreatPropList plain_dataset();
/// The same, with its place in the file taken at once and left unwritten.
H5::DSetCreatPropList unwritten_dataset();

}  // namespace mflq
