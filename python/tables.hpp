// Star tables to and from NumPy's arrays.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include "catalog/io/star_file.hpp"

namespace tidalbench::python {

using Doubles = pybind11::array_t<double, pybind11::array::c_style | pybind11::array::forcecast>;

/// ([(name, unit, array)], centre or None, whether the ids are the source's own)
[[nodiscard]] pybind11::tuple to_arrays(const catalog::StarFile& stars);

/// A column from Python: its name; its unit; why it cannot be read, or ""; "text", "single" or "" as its type declares;
/// and its cells, as an array of float64 or int64 or a list of strings.
using GivenColumn = std::tuple<std::string, std::string, std::string, std::string, pybind11::object>;

/// Reads columns as those of a file are read.
[[nodiscard]] catalog::StarFile from_arrays(const std::vector<GivenColumn>& given, std::size_t rows,
                                            const catalog::ReadOptions& options);

}  // namespace tidalbench::python
