#pragma once

#include <mflq/problem.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace mflq {

/// A numeric array in a file.
struct StoredArray {
  std::vector<Index> shape;  ///< as MATLAB or NumPy shows it
  bool is_matlab = false;    ///< the first axis varies fastest, and trailing axes of length 1 are dropped
  std::vector<Index> tile;   ///< along each axis, the extent that is cheapest to read at once
  std::string unit;          ///< as the file states it
  /// A box, in the array's own order, with NaN for fill values. The wide type keeps 64-bit integers exact.
  std::function<std::vector<long double>(const std::vector<Index>& start, const std::vector<Index>& count)>
      read_exactly;
  std::function<Vector(const std::vector<Index>& start, const std::vector<Index>& count)> read;
};

struct ListedArray {
  std::string name;
  std::vector<Index> shape;
};

/// A variable that only MATLAB can read.
struct MatlabObject {
  std::string name;
  std::string class_name;  ///< such as "table"
};

/// What a file has, or the first few hundred of those, for messages.
struct ArrayListing {
  std::vector<ListedArray> arrays;  ///< of real numbers
  std::vector<MatlabObject> objects;
};

/// A file of named arrays.
struct ArrayFile {
  std::string name;
  std::string format;
  std::string default_folder;  ///< before the default names
  std::function<ArrayListing()> list;
  /// Nothing if there is no such name. Throws an error if it is no plain array of real numbers.
  std::function<std::optional<StoredArray>(const std::string& name)> open;
};

}  // namespace mflq
