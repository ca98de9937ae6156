#include "io/hdf5/netcdf_packing.h"

#include <optional>
#include <tuple>

#include "io/hdf5/hdf5_attributes.h"
#include "io/text/words.h"

namespace mflq {
namespace {

constexpr long double kUnwrittenFloat = 9.9692099683868690e+36;
// NumPy's "not a time", which xarray stores without declaring it.
constexpr long double kNotATime = std::numeric_limits<std::int64_t>::min();

/// What netCDF leaves in a variable of integers where nothing was written, unless it has a _FillValue.
std::optional<long double> unwritten_integer(const H5::DataSet& dataset, const H5::DataType& type) {
  const bool is_netcdf = dataset.attrExists("_Netcdf4Coordinates") || dataset.attrExists("_Netcdf4Dimid") ||
                         H5Aexists_by_name(dataset.getId(), "/", "_NCProperties", H5P_DEFAULT) > 0;
  if (!is_netcdf || type.getClass() != H5T_INTEGER || dataset.attrExists("_FillValue")) return std::nullopt;
  const int bits = static_cast<int>(8 * type.getSize());
  // A byte has too few values to spare one, unless the variable was really filled.
  if (bits == 8 && dataset.getCreatePlist().isFillValueDefined() != H5D_FILL_VALUE_USER_DEFINED)
    return std::nullopt;
  const long double margin = bits == 64 ? 2 : 1;
  return H5Tget_sign(type.getId()) == H5T_SGN_NONE ? std::ldexp(1.0L, bits) - margin
                                                   : margin - std::ldexp(1.0L, bits - 1);
}

}  // namespace

NetcdfPacking::NetcdfPacking(const H5::DataSet& dataset, const H5::DataType& type)
    : fills_(number_attribute(dataset, "_FillValue")) {
  std::vector<long double> missing = number_attribute(dataset, "missing_value");
  if (const std::optional<double> written = parse_double(text_attribute(dataset, "missing_value")))
    missing.push_back(*written);
  for (const long double value : missing) {
    fills_.push_back(value);
    fills_.push_back(static_cast<float>(value));
  }
  fills_.push_back(type.getClass() == H5T_FLOAT ? kUnwrittenFloat : kNotATime);
  if (const std::optional<long double> fill = unwritten_integer(dataset, type)) fills_.push_back(*fill);
  for (const long double value : number_attribute(dataset, "scale_factor")) scale_ = value;
  for (const long double value : number_attribute(dataset, "add_offset")) offset_ = value;
  for (const long double value : number_attribute(dataset, "valid_min")) least_ = value;
  for (const long double value : number_attribute(dataset, "valid_max")) greatest_ = value;
  if (const auto range = number_attribute(dataset, "valid_range"); range.size() == 2)
    std::tie(least_, greatest_) = std::pair(range[0], range[1]);
  if (lower_case(text_attribute(dataset, "_Unsigned")) == "true")
    wrap_ = std::ldexp(1.0L, static_cast<int>(8 * type.getSize()));
}

}  // namespace mflq
