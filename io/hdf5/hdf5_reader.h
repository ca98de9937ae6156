#pragma once

#include <mflq/problem.h>

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

namespace H5 {
class Attribute;
class H5File;
}  // namespace H5

namespace mflq {

bool is_hdf5_file(const std::filesystem::path& path);

/// Reads any HDF5 file. Whatever is missing, misshapen or damaged is a FileError that names it.
class Hdf5Reader {
 public:
  explicit Hdf5Reader(const std::filesystem::path& path);

  [[nodiscard]] const std::string& name() const { return name_; }
  /// For the other files of this room.
  [[nodiscard]] const H5::H5File& handle() const { return *file_; }
  [[nodiscard]] bool has(const std::string& object) const;
  [[nodiscard]] bool has_attribute(const std::string& object, const std::string& attribute) const;
  [[nodiscard]] std::vector<std::string> children(const std::string& group) const;

  [[nodiscard]] std::string text(const std::string& object, const std::string& attribute) const;
  [[nodiscard]] std::int64_t integer(const std::string& object, const std::string& attribute) const;
  [[nodiscard]] double real(const std::string& object, const std::string& attribute) const;

  [[nodiscard]] std::vector<Index> shape(const std::string& dataset) const;
  /// The length of one axis of a dataset that must have `rank` axes.
  [[nodiscard]] Index extent(const std::string& dataset, std::size_t rank, std::size_t axis) const;
  /// A box of a numeric dataset, in C order.
  [[nodiscard]] Vector box(const std::string& dataset, const std::vector<Index>& start,
                           const std::vector<Index>& count) const;
  /// A whole dataset that must have this shape and be finite, with a column for each index of its first axis.
  [[nodiscard]] Matrix columns(const std::string& dataset, const std::vector<Index>& expected) const;
  [[nodiscard]] Matrix matrix(const std::string& dataset, Index rows, Index cols) const {
    return columns(dataset, {rows, cols}).transpose();
  }
  [[nodiscard]] std::vector<std::string> strings(const std::string& dataset) const;

  [[noreturn]] void damaged(const std::string& object, const std::string& complaint) const;

 private:
  [[nodiscard]] H5::Attribute scalar_attribute(const std::string& object, const std::string& attribute) const;
  void read_box(const std::string& dataset, const std::vector<Index>& start, const std::vector<Index>& count,
                double* values) const;

  std::string name_;
  std::shared_ptr<H5::H5File> file_;
};

}  // namespace mflq
