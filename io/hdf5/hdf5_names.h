#pragma once

#include <H5Cpp.h>

#include <memory>
#include <optional>

#include "io/arrays/array_file.h"

namespace mflq {

/// What a user's name for something in an HDF5 file leads to. It needs the HDF5 turn for as long as it lives.
struct Hdf5Item {
  std::shared_ptr<H5::H5Object> object;  ///< a group or a dataset
  std::vector<std::string> fields = {};  ///< the way down to one field of a compound dataset

  /// Null for a group.
  [[nodiscard]] const H5::DataSet* dataset() const { return dynamic_cast<const H5::DataSet*>(object.get()); }
  /// Whether it is an array of real numbers. The next three are only for those.
  [[nodiscard]] bool is_numeric() const;
  /// Of a single number.
  [[nodiscard]] H5::DataType number_type() const;
  /// The axes that a field adds after the dataset's own, if it is an array itself.
  [[nodiscard]] std::vector<hsize_t> field_shape() const;
  /// As NumPy shows it, or as MATLAB does if MATLAB wrote it.
  [[nodiscard]] std::vector<Index> shape() const;
  /// The class of a MATLAB object, such as "table"; empty for anything else.
  [[nodiscard]] std::string matlab_object() const;
};

/// Follows a name through groups ("run/x" or "run.x"), fields of compound datasets ("log/speed"), and
/// MATLAB's cells and arrays of structs ("c{2}", "out.y(2).Data"). A name that leads into a MATLAB object
/// gives that object. A netCDF dimension without coordinates holds nothing, so it counts as absent.
std::optional<Hdf5Item> find_item(const H5::Group& root, std::string_view name);

/// The first few hundred arrays and MATLAB objects, by names that `find_item` takes.
ArrayListing list_items(const H5::Group& root);

}  // namespace mflq
