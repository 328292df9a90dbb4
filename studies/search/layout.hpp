// Where the patches of a survey lie, which files hold their stars, and where their windows come from.
#pragma once

#include "catalog/io/star_file.hpp"
#include "studies/settings/settings.hpp"

namespace tidalbench::studies {

/// What a survey reads, beside its settings.
struct SurveySources {
  std::vector<std::filesystem::path> files;
  /// A table of centres, "gd1" for the paper's 21, or "sky" for tiles over all that the files cover. Without any, each
  /// file is a patch.
  std::string centers;
  std::filesystem::path members;
  /// "truth", "blind" or "MU,SIGMA". Without one: that of the table of centres, or truth where members are known, or
  /// else blind.
  std::string window;
  /// Of `catalog::ReadOptions`.
  std::string table;
  std::map<std::string, std::string> columns;
  /// The same for `members`.
  std::string members_table;
  std::map<std::string, std::string> members_columns;
  /// `ReadOptions::stream`, of `members` or else of the files.
  std::string stream;
  /// Stars that are nearer to the Galactic plane are left out.
  double min_latitude_deg = 0;

  /// A table of centres that is named "sky" is a table.
  [[nodiscard]] bool tiles_the_sky() const { return centers == "sky" && !std::filesystem::is_regular_file(centers); }
};

struct SurveyPatch {
  catalog::SkyPosition center;
  std::vector<std::filesystem::path> files;
  std::optional<detector::Window> window;
};

/// The columns `ra` and `dec` (or `l` and `b`), and `window_center` and `window_sigma` if there are any.
[[nodiscard]] std::vector<SurveyPatch> read_centers(const std::string& preset_or_file, detector::Axis axis);

/// From "MU,SIGMA".
[[nodiscard]] detector::Window parse_window(const std::string& text, detector::Axis axis);

/// A patch takes its stars from every file that reaches it. Where there are as many files as centres, and each file
/// lies around a centre of its own, a patch has that file alone.
[[nodiscard]] std::vector<SurveyPatch> lay_out(const SurveySources& sources, const Settings& settings);

/// The same with the `patches` given, and without reading files only to learn what they reach: a patch that has no
/// file of its own gets all.
[[nodiscard]] std::vector<SurveyPatch> lay_out(std::vector<SurveyPatch> patches, const SurveySources& sources,
                                               const Settings& settings);

}  // namespace tidalbench::studies
