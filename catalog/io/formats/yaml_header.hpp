// astropy's description of a table, in YAML (APE 6). ECSV starts with it, and HDF5, FITS and Parquet files may hold it.
#pragma once

#include "catalog/io/formats/text_table.hpp"

namespace tidalbench::catalog {

/// The header for `stars`: their columns, the format's version, and the centre, seed and settings.
[[nodiscard]] std::string yaml_header(const StarFile& stars);
/// Returns the columns that the header describes, and stores the centre, seed and settings in `table`.
[[nodiscard]] TextHeader read_yaml_header(const std::string& yaml, TableBuilder& table);
/// Fills in the units and frames that `columns` lack from the header.
void apply_yaml_header(const std::string& yaml, TableBuilder& table, std::vector<FileColumn>& columns);

}  // namespace tidalbench::catalog
