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
  /// "truth", "blind" or "MU,SIGMA". If it is empty, the window comes from the table of centres, or else from truth
  /// where members are known; failing both, the search is blind.
  std::string window;
  /// `ReadOptions::table` and `ReadOptions::columns` for the star files.
  std::string table;
  std::map<std::string, std::string> columns;
  /// The same for `members`.
  std::string members_table;
  std::map<std::string, std::string> members_columns;
  /// `ReadOptions::stream`, of `members` or else of the files.
  std::string stream;
  /// Stars that are nearer to the Galactic plane are left out.
  double min_latitude_deg = 0;
  /// Whether the user named the mode for this survey. If not, the default gives way to `blind` where there is no
  /// window.
  bool mode_named = false;

  /// Whether `centers` is the word "sky". A file of that name takes precedence.
  [[nodiscard]] bool tiles_the_sky() const { return centers == "sky" && !std::filesystem::is_regular_file(centers); }
};

struct SurveyPatch {
  catalog::SkyPosition center;
  std::vector<std::filesystem::path> files;
  std::optional<detector::Window> window;
};

/// Reads the columns `ra` and `dec` (or `l` and `b`), and `window_center` and `window_sigma` if the table has them.
[[nodiscard]] std::vector<SurveyPatch> read_centers(const std::string& preset_or_file, detector::Axis axis);

/// From "MU,SIGMA".
[[nodiscard]] detector::Window parse_window(const std::string& text, detector::Axis axis);

/// Gives each patch its window and its files; without `patches`, each file becomes a patch. If files and centres
/// correspond one to one, a patch gets only the file around its centre, and otherwise every file that may reach it.
[[nodiscard]] std::vector<SurveyPatch> lay_out(std::vector<SurveyPatch> patches, const SurveySources& sources,
                                               const Settings& settings);

}  // namespace tidalbench::studies
