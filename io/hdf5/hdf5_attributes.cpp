#include "io/hdf5/hdf5_attributes.h"

namespace mflq {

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

}  // namespace mflq
