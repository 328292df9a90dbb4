// What is done to a table once its rows are read. Each change gets a note.
#pragma once

#include "catalog/io/star_file.hpp"

namespace tidalbench::catalog {

/// The column of `stars.others` that has this name, or null.
[[nodiscard]] NamedColumn* find_other_column(Patch& stars, std::string_view name);
/// The file's name for the column that labels streams.
[[nodiscard]] std::string stream_column(const ReadOptions& options);
/// The canonical names of the other columns that these options need or keep.
[[nodiscard]] std::vector<std::string> columns_asked_for(const ReadOptions& options);

/// Some exports write zeros for a star that has no proper motion and parallax.
void clear_zero_solutions(Patch& stars, const Notes& notes);
/// Where the table lacks them: the colour from bands or other colours, and errors from those of the fluxes or from
/// inverse variances.
void derive_columns(Patch& stars);
/// Keeps the stars that pass `options.cuts`. `options.columns` must hold the file's name for each known field.
void apply_cuts(StarFile& stars, const ReadOptions& options, const Notes& notes);
/// Membership from a column of flags or of probabilities. Returns nothing for a column of stream labels.
[[nodiscard]] std::optional<Truth> truth_in(const NamedColumn& column, const Notes& notes);
/// Sets `stars.truth` from the columns `member` and `stream`, and withholds every column that reveals membership.
void extract_truth(StarFile& stars, const ReadOptions& options, const Notes& notes);
/// Leaves only the other columns that are to be kept.
void drop_unasked(StarFile& stars, const ReadOptions& options);
/// Drops each row that has the id and the position of an earlier row. Rows without an id are compared by position and
/// proper motion, and rows without a proper motion by their text columns too.
void drop_repeats(StarFile& stars, const Notes& notes);

}  // namespace tidalbench::catalog
