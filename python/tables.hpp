// Star tables to and from NumPy's arrays.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include "catalog/io/star_file.hpp"

namespace tidalbench::python {

using Doubles = pybind11::array_t<double, pybind11::array::c_style | pybind11::array::forcecast>;

/// ([(name, unit, array)], centre or None, whether the ids are the source's own)
[[nodiscard]] pybind11::tuple to_arrays(const catalog::StarFile& stars);

/// Reads columns as those of a file are read. `fetch(i)` gives column i as float64 or int64, and is called only for
/// those in use.
[[nodiscard]] catalog::StarFile from_arrays(const std::vector<std::pair<std::string, std::string>>& names_and_units,
                                            const pybind11::function& fetch, const catalog::ReadOptions& options);

}  // namespace tidalbench::python
