// Every setting of a study, and the ways to change one: a preset, a TOML file, a key and its value.
#pragma once

#include <map>

#include "mock/settings.hpp"
#include "studies/external.hpp"
#include "studies/modes.hpp"

namespace tidalbench::studies {

/// The version of config.toml, results.csv, summary.json and the job files. This build reads it and all before it.
inline constexpr int kStudyFormatVersion = 1;

/// The version of the mock generator. Only this version can be run; folders of older versions can be read and compared.
inline constexpr int kMockVersion = 3;

/// The stars that are searched, be they real or mock.
struct PatchSettings {
  /// Without a centre, a mock is centred near its progenitor, and a file on its stars.
  std::optional<catalog::SkyPosition> center;
  double radius_deg = mock::PatchSettings().radius_deg;
  double max_parallax_mas = mock::PatchSettings().max_parallax_mas;
};

/// An empty word, or no value, leaves a choice to the cluster.
struct SlurmSettings {
  std::string partition, account;
  std::string time = "04:00:00";
  std::size_t tasks = 50;
  int cpus = 1;
  int gpus = 0;
  std::optional<int> memory_gb;
  std::string qos, constraint, gpu_type;
  /// How many tasks may run at once.
  std::optional<std::size_t> at_once;
  /// Further flags of sbatch; and lines of bash that each job runs first.
  std::vector<std::string> options, setup;
  /// For the job that writes the report, which then goes without the tasks' QOS, constraint and options.
  std::string report_partition;
};

/// What detections are named from, beside the built-in objects and streams.
struct KnownSettings {
  /// A table that the key sky.objects has given to the mocks too; or empty.
  std::string objects;
  /// A table of objects or of tracks, or a folder of them; or empty.
  std::string table;
  /// "auto" for an installed galstreams, "none", or the package's folder.
  std::string galstreams = "auto";
  /// The names of the clusters and dwarfs whose stars are left out, or "all".
  std::vector<std::string> mask;
};

struct Settings {
  std::string name = "study";
  std::size_t streams = 100;
  std::uint64_t seed = 1000;
  std::vector<std::string> modes{"narrow", "wide", "two-pass", "two-pass-oracle", "guided", "supervised"};
  /// Patches without a stream, which are scanned for false alarms. By default as many as streams, if a mode is blind.
  std::optional<std::size_t> empty_patches;
  /// Every second empty patch has streaks of at least this strength.
  double empty_patch_streaks = 0.3;

  PatchSettings patch;
  /// Read only by mocks. `finish` fills in the patch, the cuts, the potential and the self-gravity.
  mock::MockSettings mock;
  std::string potential = "mw-v1";
  /// Components of a potential. If there are any, they replace the named potential.
  Json components = Json::array();
  /// Without a value: on for Chen's recipe, which needs it, and off for the others.
  std::optional<bool> self_gravity;
  /// A star table to inject into, in place of a mock field; or a folder of them, one for each stream in turn.
  std::string background;

  detector::Axis axis = detector::Axis::kMuLambda;
  /// In place of the members' σ, in mas/yr. At 1, the widths of SR and SB are in mas/yr.
  std::optional<double> window_sigma;
  /// Moves a study's window off the members' median, by this many σ.
  double window_offset = 0;
  detector::DetectSettings detect;
  cwola::TrainerChoice trainer;
  /// Without a value, `seed` decides the training too.
  std::optional<std::uint64_t> training_seed;
  ExternalSettings external;
  SlurmSettings slurm;
  /// A list of grids. Each maps keys, in the order of the key table, to lists of values.
  Json sweep = Json::array();
  /// How star tables are read: the cuts, and the further columns to carry along, or "all" or "none".
  std::vector<std::string> where, keep{"all"};
  /// A table for each named detector, by its name; and the functions that take the place of commands, by the name of
  /// their detector or "external".
  Json detectors = Json::object();
  std::map<std::string, UserSearch> functions;
  /// Without a value, the version of the study's folder is used, or else kMockVersion.
  std::optional<int> mock_version;
  /// The σ by which a background's stars are moved for an empty patch. Without a value, it follows from the area.
  std::optional<double> empty_patch_mixing_deg;
  /// A study stops once a mode has failed on this many streams from the start; 0 means never.
  std::size_t give_up_after = 5;
  /// `finish` fills `detect.masked` from `known.mask`.
  KnownSettings known;
  /// Without a value, `detect.likely_only` is on in a search of the user's stars, unless `detect.top` was given, or
  /// a `min_score` of 0.
  std::optional<bool> likely_only;
  bool top_given = false, min_score_given = false;
  /// A blind search of more stars than this is made in smaller tiles.
  std::size_t most_stars = 20000000;

  /// Each throws InputError, which starts with `place`, for an unknown key or a wrong value.
  /// Paths start from `folder`. The key "sweep" replaces the grids, and "sweep.KEY" sets that axis in each of them.
  void set(const std::string& key, const Json& value, const std::string& place,
           const std::filesystem::path& folder = {});
  /// From the command line: a TOML value, but words need no quotes and lists no brackets.
  void set_text(const std::string& key, const std::string& text, const std::string& place);
  /// A preset's name or a TOML file. Paths in a file start from its folder.
  void load(const std::string& preset_or_file);
  /// Checks the settings against each other, and derives what follows from them.
  void finish();

  /// Every key and its value.
  [[nodiscard]] Json values() const;
  /// The key that the training on a stream starts from.
  [[nodiscard]] std::uint64_t training_key(std::uint64_t stream = 0) const;
  /// Every key as a file that `load` reads, each key with its description if asked.
  [[nodiscard]] std::string to_toml(bool described = false) const;
};

[[nodiscard]] std::vector<std::string> preset_names();

/// "key = BEFORE, not NOW" for each key whose values differ, or an empty string.
[[nodiscard]] std::string difference(const Json& before, const Json& now);

}  // namespace tidalbench::studies
