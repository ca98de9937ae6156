#pragma once

#include <mflq/problem_file.h>
#include <mflq/report.h>
#include <pybind11/pybind11.h>

namespace mflq {

// Arrays cross through the buffer protocol, which works with every version of NumPy.

/// From a C-contiguous array of doubles with two axes.
Matrix to_matrix(const pybind11::buffer& array);

/// From matrices under the names of the JSON, with vectors as columns; those of a schedule have a row for
/// each time.
Estimates to_policy(const pybind11::dict& parts);

/// From a bool, a number, a string, a C-contiguous array of doubles, or a list of these.
ProblemValue to_problem_value(const pybind11::handle& value);

/// Dictionaries and lists with the keys of the JSON, and NumPy arrays. Whole paths are under "trajectories".
pybind11::object to_python(const Report& report);
pybind11::object to_python(const Paths& paths);
pybind11::object to_python(const Matrix& M);

}  // namespace mflq
