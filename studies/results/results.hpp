// What searches, studies, comparisons and surveys find. json.hpp is the one place where these become JSON.
#pragma once

#include <set>

#include "catalog/io/star_file.hpp"
#include "galaxy/streams.hpp"
#include "studies/settings/sweep.hpp"
#include "validate/comparison.hpp"
#include "validate/matching.hpp"
#include "validate/morphology.hpp"
#include "validate/recovery.hpp"

namespace tidalbench::studies {

using validate::Estimate;

/// The column of `stars.extra` with this name, which must exist.
[[nodiscard]] inline const catalog::Column& extra_column(const catalog::StarFile& stars, std::string_view name) {
  return std::ranges::find(stars.extra, name, &std::pair<std::string, catalog::Column>::first)->second;
}

/// A sample of stars for a figure. With truth, a picture has the layers `missed`, `found` and `false`; without truth,
/// `field` and `selected`.
struct Layer {
  std::size_t count = 0;
  /// For each star that is drawn: φ, λ, μ_φ*, μ_λ, BP−RP and G, in hundredths.
  std::vector<std::optional<long>> values;

  bool operator==(const Layer&) const = default;
};
using Picture = std::vector<std::pair<std::string, Layer>>;

/// The summary of the stars that a pass, or one detection of a blind search, has selected.
struct Selection {
  std::size_t selected = 0;
  std::optional<detector::Track> track;
  std::optional<validate::Recovery> recovery;
  double log10_p = 0;
  std::vector<detector::MotionHistogram> histograms;
  /// The cluster, dwarf or stream that the track matches. A track without a match is new.
  std::optional<std::string> known;
};

struct UsedWindow {
  detector::Window window;
  detector::Widths widths;
  bool from_truth = false;
  /// Members in the signal region and in the sidebands, for a survey with labels.
  std::optional<std::size_t> members_in_sr, members_in_sb;
};

struct SearchSummary {
  std::size_t stars = 0;
  std::vector<Selection> selections;
  /// A search in a window has one selection, and fills `window` to `seconds`. Only a search that tests its detections
  /// fills `p_value` and `max_p`.
  std::optional<UsedWindow> window;
  std::string mode, trainer;
  std::size_t ranked = 0;
  double loss = 0, seconds = 0;
  double p_value = 1, max_p = 0;
};

/// What the figures of a search show beside the selected stars.
struct PlotContext {
  /// A sample of the stars that could be selected, and how many there are.
  catalog::Patch field;
  std::size_t field_stars = 0;
  catalog::SkyPosition center;
  double radius_deg = 0;
  /// The known clusters and dwarfs, and the known streams, that reach the patch.
  std::vector<std::pair<std::string, catalog::Icrs>> objects;
  std::vector<galaxy::KnownStream> streams;
  /// For each selection: its frame (φ1, φ2), and if it has an orbit, its apparent isochrone as (BP−RP, G).
  std::vector<catalog::SkyFrame> frames;
  std::vector<std::vector<std::pair<double, double>>> isochrones;
};

struct SearchResult {
  SearchSummary summary;
  /// The selected stars with their `score`, best first; of a blind search, those of each `detection` in turn.
  catalog::StarFile candidates;
  /// One picture and one pass for each selection. The passes refer to rows of the searched patch.
  std::vector<Picture> pictures;
  std::vector<detector::Pass> passes;
  /// The settings that the search used.
  Settings settings;
};

struct StreamShape {
  validate::Morphology morphology;
  /// The frame: GD-1's, or one that was fitted.
  bool gd1 = false;
  catalog::SkyPosition pole, origin;
  /// Among the candidates of a search: the stream's `joined` or `detection`.
  long number = 0;

  [[nodiscard]] double length_deg() const { return morphology.stars.back().phi - morphology.stars.front().phi; }
};

/// What describes a mock.
struct MockProperties {
  catalog::SkyPosition center;
  catalog::Heliocentric progenitor;
  double mass_msun = 0, heating_deg = 0;
  std::size_t stream_stars = 0, field_stars = 0;
  double mean_g_mag = 0, mean_pmra = 0;
  /// Only in a study: `streaks` for a patch without a stream, and the members' window for a patch with a stream.
  std::optional<double> streaks, truth_window_center, truth_window_sigma;
  /// Each is set only if it varies from stream to stream.
  std::optional<double> feh, age_gyr, length_deg, halo_mass, halo_flattening;
  std::optional<int> perturbed;
  /// How many of the field stars belong to known objects.
  std::optional<std::size_t> object_stars;
  /// In a study: the σ of the members across their track, as measured.
  std::optional<double> width_deg;

  /// The progenitor's Galactic latitude.
  [[nodiscard]] double latitude_deg() const { return catalog::SkyFrame::galactic().from_icrs(progenitor.sky).lambda; }
};

struct ModeResult {
  validate::Recovery recovery;
  double seconds = 0;
  /// Why the mode could not run. Such a stream counts, with a purity of 0.
  std::string error;
  /// The p-value of the measured detection, or else of the best candidate; 1 for a mode that gives no p-value.
  double p_value = 1;
  Picture picture;
  std::optional<double> best_score;
  /// `version_of` the mode, and the `source_checksum` of the program. The first release recorded neither.
  std::optional<std::string> version, source;
  /// The known object that most of the best selected stars belong to, if any.
  std::optional<std::string> object;
  /// For a blind mode: the known objects that it found and named correctly, which count neither for nor against it; and
  /// the least p-value of any line-shaped detection, known objects included.
  std::optional<std::vector<std::string>> named;
  std::optional<double> line_p_value;
};

/// One patch of a study, at one point of its sweep, in every mode.
struct JobResult {
  std::size_t stream = 0;
  /// A patch without a stream, which only blind modes run on.
  bool empty = false;
  std::size_t point = 0;
  /// None where the mock could not be made.
  std::optional<MockProperties> properties;
  std::map<std::string, ModeResult> modes;
  std::string trainer, version, hardware;
  /// The name of the file that the stream was injected into.
  std::optional<std::string> background;
  /// The name of the progenitor cluster, or the stream's name in a file of streams.
  std::optional<std::string> stream_name;

  static constexpr std::string_view kEmptyPrefix = "empty-";
  [[nodiscard]] std::string name() const {
    return fmt::format("{}{:05}{}", empty ? kEmptyPrefix : "", stream,
                       point == 0 ? "" : fmt::format("-point-{}", point));
  }
};

struct ModeSummary {
  std::string mode;
  bool blind = false;
  std::size_t top = 0;
  /// `rates` is for the selected stars, and `at_n` for `Recovery::at_n`, where high purity means a recovered stream.
  validate::RecoveryRates rates, at_n;
  std::size_t failed = 0;
  std::string first_error;
  std::set<std::string> versions, sources;
  double mean_seconds = 0, mean_purity = 0;
  /// For a windowed mode with a test: how many streams are below `p_value`, and how many of these are recovered.
  struct Claims {
    double p_value = 0;
    std::size_t claimed = 0, recovered = 0;
  };
  std::optional<Claims> claims;
  /// For each known object, how many times the mode found it in place of the stream.
  std::map<std::string, std::size_t> objects;
  /// The recovery for other numbers of selected stars, computed from the stored ranks.
  std::vector<std::pair<std::size_t, validate::RecoveryRates>> curve;

  /// Recovery against member count, distance, width and |b|: each equal-sized bin's median, and its share recovered.
  std::array<std::vector<std::pair<double, Estimate>>, 4> trends;
  /// Indices into `PointResult::streams` of a few missed streams: the least pure first, and then the richest.
  std::vector<std::size_t> worst;

  /// A count of streams with its interval.
  [[nodiscard]] Estimate streams(std::size_t count) const {
    const Estimate share = validate::proportion(count, rates.streams);
    const auto all = static_cast<double>(rates.streams);
    return {static_cast<double>(count), share.low * all, share.high * all};
  }
};

/// What a blind mode claims in the patches without a stream.
struct FalseAlarms {
  std::string mode;
  double max_p = 0;
  std::vector<double> p_values;
  std::size_t alarms = 0, failed = 0;
  /// For each known object, how many of the alarms it caused.
  std::map<std::string, std::size_t> objects;
  std::string first_error;
  /// The counts at stricter limits on the p-value, and last at `max_p` itself.
  struct Limit {
    double p_value = 0;
    std::size_t alarms = 0, recovered = 0;
  };
  std::vector<Limit> curve;
  /// The known objects that were found and named rightly, which are no alarms.
  std::map<std::string, std::size_t> named;
  /// The p-value of each patch in which a line is claimed, whether or not the line is a known stream.
  std::vector<double> line_p_values;

  [[nodiscard]] Estimate rate() const { return validate::proportion(alarms, p_values.size()); }
};

struct PointResult {
  /// The jobs that have every mode, if only as a failure, in order of stream. They hold no pictures.
  std::vector<JobResult> streams, empties;
  /// The swept settings in which this point differs from the study's base settings.
  Json departs = Json::object();
  std::vector<ModeSummary> modes;
  std::vector<FalseAlarms> false_alarms;
};

/// What the jobs of a folder were run with.
struct Provenance {
  std::set<std::string> versions, hardware, trainers;
};

struct StudyResult {
  Settings settings;
  Sweep sweep;
  std::vector<PointResult> points;
  /// How many jobs there are, and how many of them have not run.
  std::size_t jobs = 0, missing = 0;
  Provenance provenance;
  bool leaky = false, window_from_truth = false;
  /// Which mode has failed on every stream, and why; empty if none has.
  std::string failure;
};

struct CostEstimate {
  std::size_t streams = 0, points = 0, jobs = 0, missing = 0;
  double core_seconds = 0;
  int threads = 1;
};

/// One mode of one point, in two studies.
struct ModeComparison {
  struct Change {
    double baseline = 0;
    Estimate change;
  };
  struct Purities {
    std::size_t stream = 0;
    double baseline = 0, candidate = 0;
    /// Why the candidate failed on this stream, if it did.
    std::string error;
  };

  /// One figure that is judged, by its name in the JSON.
  struct Check {
    std::string figure;
    validate::Judgement judgement;
  };

  Json settings = Json::object();
  std::string mode, candidate_mode;
  /// For the baseline and then the candidate: the mode's version, and the number of streams recovered.
  std::array<std::string, 2> versions;
  std::array<std::size_t, 2> recovered{};
  /// Over the streams that the baseline did not fail on.
  Change purity, purity_at_n, completeness;
  Estimate time_ratio;
  /// The rate of false alarms of two blind modes, over the empty patches that neither failed on.
  std::optional<Change> false_alarms;
  std::size_t empty_patches = 0;
  double false_alarms_p = 1;
  /// Counts of the patches that failed in the baseline, and only in the candidate; and the first new failure's cause.
  std::size_t old_failures = 0, new_failures = 0;
  std::string first_error;
  std::vector<Check> checks;
  /// The worst verdict of the checks.
  validate::Verdict verdict = validate::Verdict::kHolds;
  /// Every stream; and those that fell by more than the tolerance, worst first.
  std::vector<Purities> streams, worse;
};

struct Comparison {
  std::string baseline, candidate;
  double tolerance = 0;
  /// Jobs that have not run, and the settings that differ.
  std::size_t missing = 0;
  std::string changed;
  std::vector<ModeComparison> modes;
  validate::Verdict verdict = validate::Verdict::kHolds;
  /// For an undecided verdict: how many streams, with as many empty patches, would settle every check.
  std::optional<std::size_t> streams_needed;
};

/// Distinct stars of a survey. With labels: how many of them are `found` among the `members` that pass the cuts.
struct Counts {
  std::size_t selected = 0;
  std::optional<std::size_t> found;
  std::size_t members = 0;

  [[nodiscard]] Estimate purity() const { return validate::proportion(found.value_or(0), selected); }
  [[nodiscard]] Estimate completeness() const { return validate::proportion(found.value_or(0), members); }
};

/// The stars in each nested HEALPix pixel of order 7, which is about half a degree wide.
struct Footprint {
  static constexpr unsigned kOrder = 7;
  std::vector<std::int64_t> pixels, stars;
};

/// One patch of a survey. A star is its `catalog::identity_of`.
struct PatchResult {
  std::size_t number = 0;
  catalog::SkyPosition center;
  std::size_t stars = 0;
  /// How many are labelled, if there are labels.
  std::optional<std::size_t> labelled;
  std::optional<UsedWindow> window;
  /// A searched patch has either a result or an error.
  std::optional<SearchSummary> search;
  std::optional<std::string> error;
  /// The labelled stars that pass the cuts.
  std::vector<std::int64_t> members;
  /// For each selection: its stars, with the columns `score` and `member_distance`; its best-ranked stars; a picture.
  std::vector<catalog::StarFile> selections;
  std::vector<std::vector<std::int64_t>> rankings;
  std::vector<Picture> pictures;
  std::string version, hardware;
  Counts counts;
  std::optional<validate::ListMatches> member_list;
  /// The version of the mode that searched the patch. The first release did not store it.
  std::optional<std::string> mode_version;
  /// What `Catalogue::sizes_for` gave for this patch.
  std::optional<std::string> file_sizes;
  /// How many streams of other patches it was searched for again.
  std::optional<std::size_t> leads;
  /// Where its stars lie, if any was selected.
  std::optional<Footprint> footprint;

  [[nodiscard]] static std::string name(std::size_t number) { return fmt::format("patch-{:05}", number); }
};

struct SurveyResult {
  struct Stream {
    std::set<std::size_t> patches;
    Counts counts;
    /// Measured only if the stream has enough stars.
    std::optional<StreamShape> shape;
    /// The names of the known objects and streams that the selections match.
    std::set<std::string> known;
    /// False if all the selections were made by release 0.1.0, which did not identify detections.
    bool looked_up = false;

    [[nodiscard]] bool is_new() const { return looked_up && known.empty(); }

    /// The track of the most significant selection that has a track. Its p-value is multiplied by the number of
    /// patches, and is NaN if the search gave none.
    std::optional<detector::Track> track;
    double log10_p = 0;
  };

  Settings settings;
  /// The patches that have run, and the number that have not.
  std::vector<PatchResult> patches;
  std::size_t missing = 0;
  Provenance provenance;
  std::string mode;
  bool windows_from_truth = false;
  /// The mean and the standard deviation of the signal regions' widths, where there are windows.
  std::optional<std::pair<double, double>> span;
  /// Best first, with the columns `score` (its best), `patch` (where that was), `patches` (how many selected it) and
  /// `joined` (its place in `streams`); with labels also `member_distance` and `new_member`.
  catalog::StarFile candidates;
  Counts counts;
  std::optional<std::size_t> new_members;
  /// With labels: what the top N of every patch would give together, before any k-means.
  std::vector<std::pair<std::size_t, Counts>> curve;
  std::vector<Stream> streams;
  /// The matches with the member list over all patches, if every patch has recorded them.
  std::optional<validate::ListMatches> member_list;
};

}  // namespace tidalbench::studies
