// What is done to a table once its rows are read. Each change gets a note.
#pragma once

#include "catalog/io/star_file.hpp"

namespace tidalbench::catalog {

/// Among the columns that a Patch has no member for; null if it is not there.
[[nodiscard]] NamedColumn* other_named(Patch& stars, std::string_view name);
/// The file's name for the column that labels streams.
[[nodiscard]] std::string stream_column(const ReadOptions& options);
/// The canonical names of the other columns that these options need or keep.
[[nodiscard]] std::vector<std::string> columns_asked_for(const ReadOptions& options);

/// Some exports write zeros for a star that has no proper motion and parallax.
void clear_zero_solutions(Patch& stars, const Notes& notes);
/// The colour from BP and RP, and photometric errors from the fluxes', where the table lacks them.
void derive_columns(Patch& stars);
/// `options.columns` has the file's name for each of ours.
void apply_cuts(StarFile& stars, const ReadOptions& options, const Notes& notes);
/// Makes truth of the columns `member` and `stream`, and withholds whatever tells it.
void settle_truth(StarFile& stars, const ReadOptions& options, const Notes& notes);
/// Leaves only the other columns that are to be kept.
void drop_unasked(StarFile& stars, const ReadOptions& options);
/// A repeat has the id and the position of an earlier row, or without an id its position and motion; without a motion,
/// its text too.
void drop_repeats(StarFile& stars, const Notes& notes);

}  // namespace tidalbench::catalog
