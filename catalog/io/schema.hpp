// Which of a file's columns are which of ours, and in what unit.
#pragma once

#include <array>
#include <map>
#include <span>
#include <string>
#include <vector>

namespace tidalbench::catalog {

/// What a file can supply. The first are the columns of a Patch, in the order of kColumns; the rest are derived from.
enum Field : std::size_t {
  kRa,
  kDec,
  kPmra,
  kPmdec,
  kG,
  kColor,
  kParallax,
  kParallaxError,
  kPmraError,
  kPmdecError,
  kPmCorrelation,
  kGError,
  kColorError,
  kBp,
  kRp,
  kGFluxOverError,
  kBpFluxOverError,
  kRpFluxOverError,
  kMember,
  kSourceId,
  kFieldCount,
};

inline constexpr std::size_t kStoredFields = kBp;

struct FileColumn {
  std::string name;
  std::string unit;
};

/// A file's column that is to be read.
struct Binding {
  std::size_t column;
  Field field;
  /// Takes the file's unit to ours.
  double factor;
  std::string name;
};

[[nodiscard]] std::string_view field_name(Field field);

/// The columns of the plain arrays of Pettee et al. (2023), by their number. Throws InputError for any other number.
[[nodiscard]] std::vector<std::string_view> published_names(std::size_t width, const std::string& file);

[[nodiscard]] bool is_angle_unit(std::string_view text);

/// The names alone, without a check of units: which fields would these columns supply?
[[nodiscard]] std::array<bool, kFieldCount> supplied_fields(std::span<const FileColumn> columns,
                                                            const std::map<std::string, std::string>& renames);

/// Matches the names of the Gaia archive, VizieR and Pettee et al. (2023) in any case, after the user's `renames`.
[[nodiscard]] std::vector<Binding> bind_columns(const std::string& file, std::span<const FileColumn> columns,
                                                const std::map<std::string, std::string>& renames);

}  // namespace tidalbench::catalog
