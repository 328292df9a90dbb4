// Two studies of the same streams, pair by pair.
#include "base/text.hpp"
#include "studies/results/json.hpp"
#include "studies/settings/detectors.hpp"
#include "studies/study/study.hpp"

namespace tidalbench::studies {
namespace {

using validate::Verdict;

/// The baseline's and the candidate's job for each patch that both have run.
using JobPairs = std::vector<std::pair<const JobResult*, const JobResult*>>;

JobPairs paired(const std::vector<JobResult>& before, const std::vector<JobResult>& after) {
  JobPairs pairs;
  for (const JobResult& job : before) {
    const auto other = std::ranges::lower_bound(after, job.stream, {}, &JobResult::stream);
    if (other != after.end() && other->stream == job.stream) pairs.emplace_back(&job, &*other);
  }
  return pairs;
}

/// A mode, at one point of a study.
struct Side {
  const ModeSummary& summary;
  const Settings settings;

  [[nodiscard]] const ModeResult& in(const JobResult* job) const { return job->modes.at(summary.mode); }
  [[nodiscard]] bool alarms(const JobResult* job) const { return in(job).p_value < settings.detect.max_p; }
  [[nodiscard]] Json method() const { return values_affecting(settings, {Affects::kModes, Affects::kExternalMode}); }
};

Side side_of(const std::string& mode, const PointResult& point, const Settings& settings) {
  Settings mode_settings = settings_under(mode, settings);
  mode_settings.detect.mode = base_of(mode, settings);
  return {*std::ranges::find(point.modes, mode, &ModeSummary::mode), mode_settings};
}

struct Pairing {
  const Json& point;
  Side before, after;
  JobPairs streams, empties;

  [[nodiscard]] bool blind() const { return before.summary.blind && after.summary.blind; }
};

/// Describes the first stream whose mock differs, which detects a change of code that the settings do not show. The
/// tolerance allows for another processor's rounding. Older mock versions have the same streams in another field, so
/// the field is compared only if `same_field`.
std::string mock_difference(const JobPairs& pairs, bool same_field) {
  std::vector names{"center_ra", "center_dec", "distance_kpc", "pmra", "pmdec", "mass_msun", "stream_stars"};
  if (same_field) names.insert(names.end(), {"field_stars", "mean_g_mag", "mean_pmra"});
  for (const auto& [before, after] : pairs) {
    const Json old = json_of(before->properties);
    const Json now = json_of(after->properties);
    for (const char* name : names) {
      if (!old.contains(name) || !now.contains(name)) continue;
      const double was = old[name];
      const double is = now[name];
      if (std::abs(was - is) > 1e-5 * (1 + std::abs(was)))
        return fmt::format("stream {} has {} = {:.7g}, not {:.7g}", before->stream, name, was, is);
    }
  }
  return "";
}

std::map<std::string, std::string> modes_to_pair(const Settings& before, const Settings& after,
                                                 const CompareOptions& options) {
  const auto has = [](const Settings& settings, const std::string& name) {
    return std::ranges::count(settings.modes, name) > 0;
  };
  std::map<std::string, std::string> modes = options.modes;
  if (modes.empty() && before.modes.size() == 1 && after.modes.size() == 1) return {{before.modes[0], after.modes[0]}};
  for (const std::string& mode : options.modes.empty() ? before.modes : std::vector<std::string>{}) modes[mode] = mode;
  std::erase_if(modes, [&](const auto& pair) { return !has(before, pair.first) || !has(after, pair.second); });
  return modes;
}

std::vector<Pairing> pairings_of(const StudyResult& before, const StudyResult& after, const CompareOptions& options,
                                 const std::string& place) {
  std::vector<Pairing> pairings;
  for (std::size_t i = 0; i < before.points.size(); ++i) {
    const SweepPoint& was = before.sweep.points[i];
    const auto is = std::ranges::find(after.sweep.points, was.values, &SweepPoint::values);
    if (is == after.sweep.points.end()) continue;
    const PointResult& other = after.points[is - after.sweep.points.begin()];
    const JobPairs streams = paired(before.points[i].streams, other.streams);
    const JobPairs empties = paired(before.points[i].empties, other.empties);
    // Input files may have moved, so the mocks made from them are compared instead of their paths.
    Json mocks = values_affecting(
        was.settings, {Affects::kStars, Affects::kMock, empties.empty() ? Affects::kMock : Affects::kEmptyMock});
    for (const auto& [key, file] : files_of(was.settings)) {
      if (files_of(is->settings).contains(key)) mocks.erase(key);
    }
    if (was.settings.background.empty()) mocks.erase("study.mock_version");
    std::string changed = difference(mocks, is->settings.values());
    const bool same_field = (was.settings.mock_version < kMockVersion) == (is->settings.mock_version < kMockVersion);
    if (changed.empty()) changed = mock_difference(streams, same_field);
    if (!changed.empty())
      throw InputError("{}: the mocks differ, so their streams cannot be paired: the first study has {}", place,
                       changed);
    for (const auto& [from, to] : modes_to_pair(was.settings, is->settings, options)) {
      Pairing& pairing = pairings.emplace_back(Pairing{was.values, side_of(from, before.points[i], was.settings),
                                                       side_of(to, other, is->settings), streams});
      if (pairing.blind()) pairing.empties = empties;
    }
  }
  for (const auto& asked : options.modes) {
    if (std::ranges::none_of(pairings,
                             [&](const Pairing& pairing) { return pairing.before.summary.mode == asked.first; }))
      throw InputError("{}: there are no modes {} and {} to pair; the baseline has {}, and the candidate {}", place,
                       excerpt(asked.first), excerpt(asked.second), value_text(before.settings.values()["study.modes"]),
                       value_text(after.settings.values()["study.modes"]));
  }
  if (pairings.empty())
    throw InputError("{}: they have no mode in common at any common point of their sweeps; --pair A=B pairs two modes",
                     place);
  return pairings;
}

ModeComparison::Change change_from(double baseline, const Estimate& change) {
  return {baseline, {change.value, std::max(change.low, -1.0), std::min(change.high, 1.0)}};
}

/// Runs the checks of one pairing. The probability of a false regression is divided among all the `pairings`.
class Judge {
 public:
  Judge(const Pairing& pairing, const CompareOptions& options, std::size_t pairings)
      : pairing_(pairing), before_(pairing.before), after_(pairing.after), options_(options), pairings_(pairings) {}

  ModeComparison run() && {
    using validate::Recovery;
    result_ = {pairing_.point,
               before_.summary.mode,
               after_.summary.mode,
               {value_text(before_.summary.versions), value_text(after_.summary.versions)}};
    failures();
    result_.purity = fraction("purity", [](const Recovery& r, std::size_t) { return r.found_of_selected(); });
    result_.completeness =
        fraction("completeness", [](const Recovery& r, std::size_t) { return r.found_of_members(); });
    result_.purity_at_n =
        fraction("purity_at_n", [](const Recovery& r, std::size_t top) { return r.at_n(top).found_of_selected(); });
    time();
    if (pairing_.blind()) false_alarms();
    streams();
    for (const ModeComparison::Check& check : result_.checks)
      result_.verdict = std::max(result_.verdict, check.judgement.verdict);
    return std::move(result_);
  }

 private:
  [[nodiscard]] std::size_t tests_of_means() const { return pairings_ * (options_.time_tolerance ? 4 : 3); }

  void failures() {
    for (const JobPairs* pairs : {&pairing_.streams, &pairing_.empties}) {
      for (const auto& [was, is] : *pairs) {
        if (!before_.in(was).error.empty()) {
          ++result_.old_failures;
        } else if (!after_.in(is).error.empty() && result_.new_failures++ == 0) {
          result_.first_error = after_.in(is).error;
        }
      }
    }
    result_.checks.push_back({"failures", {result_.new_failures > 0 ? Verdict::kRegression : Verdict::kHolds}});
  }

  ModeComparison::Change fraction(const char* name, double (*figure)(const validate::Recovery&, std::size_t top)) {
    std::vector<double> changes;
    double sum = 0;
    for (const auto& [was, is] : pairing_.streams) {
      if (!before_.in(was).error.empty()) continue;
      const double baseline = figure(before_.in(was).recovery, before_.summary.top);
      changes.push_back(figure(after_.in(is).recovery, after_.summary.top) - baseline);
      sum += baseline;
    }
    result_.checks.push_back({name, validate::judge_mean(changes, options_.tolerance, tests_of_means())});
    return change_from(sum / std::max(1.0, static_cast<double>(changes.size())),
                       validate::mean_change(changes, tests_of_means()));
  }

  void time() {
    std::vector<double> gains;
    for (const auto& [was, is] : pairing_.streams) {
      if (before_.in(was).error.empty() && after_.in(is).error.empty())
        gains.push_back(std::log((before_.in(was).seconds + 1e-6) / (after_.in(is).seconds + 1e-6)));
    }
    const Estimate gain = validate::mean_change(gains, tests_of_means());
    result_.time_ratio = {std::exp(-gain.value), std::exp(-gain.high), std::exp(std::min(-gain.low, 9.0))};
    if (options_.time_tolerance)
      result_.checks.push_back(
          {"time", validate::judge_mean(gains, std::log(*options_.time_tolerance), tests_of_means())});
  }

  /// Whether both sides have the same version, settings, p-values and ranks, so that their false-alarm rates are equal.
  [[nodiscard]] bool unchanged() const {
    const auto same = [&](const auto& pair) {
      const ModeResult& was = before_.in(pair.first);
      const ModeResult& is = after_.in(pair.second);
      return was.p_value == is.p_value && was.recovery.member_ranks == is.recovery.member_ranks;
    };
    return result_.empty_patches >= validate::kFewestPairs && result_.versions[0] == result_.versions[1] &&
           before_.method() == after_.method() && std::ranges::all_of(pairing_.streams, same) &&
           std::ranges::all_of(pairing_.empties, same);
  }

  void false_alarms() {
    std::array<std::array<std::size_t, 2>, 2> counts{};
    std::size_t& patches = result_.empty_patches;
    for (const auto& [was, is] : pairing_.empties) {
      if (!before_.in(was).error.empty() || !after_.in(is).error.empty()) continue;
      ++counts[before_.alarms(was) ? 1 : 0][after_.alarms(is) ? 1 : 0];
      ++patches;
    }
    const std::size_t gained = counts[0][1];
    const std::size_t lost = counts[1][0];
    if (patches > 0)
      result_.false_alarms = change_from(validate::share(lost + counts[1][1], patches),
                                         unchanged() ? Estimate{} : validate::rate_change(gained, lost, patches));
    result_.false_alarms_p = validate::rise_p_value(gained, lost, patches);
    result_.checks.push_back(
        {"false_alarms", unchanged() ? validate::Judgement{}
                                     : validate::judge_rate(gained, lost, patches, options_.tolerance, pairings_)});
  }

  void streams() {
    for (const auto& [was, is] : pairing_.streams) {
      const validate::Recovery& old = before_.in(was).recovery;
      const ModeResult& now = after_.in(is);
      result_.recovered[0] += old.at_n(before_.summary.top).pure() ? 1 : 0;
      result_.recovered[1] += now.recovery.at_n(after_.summary.top).pure() ? 1 : 0;
      const ModeComparison::Purities& pair = result_.streams.emplace_back(
          ModeComparison::Purities{was->stream, old.found_of_selected(), now.recovery.found_of_selected(), now.error});
      if (pair.candidate < pair.baseline - options_.tolerance) result_.worse.push_back(pair);
    }
    std::ranges::stable_sort(result_.worse, {},
                             [](const ModeComparison::Purities& p) { return p.candidate - p.baseline; });
  }

  const Pairing& pairing_;
  const Side &before_, &after_;
  const CompareOptions& options_;
  std::size_t pairings_;
  ModeComparison result_;
};

std::optional<std::size_t> streams_to_settle(std::span<const ModeComparison> modes) {
  std::size_t most = 0;
  for (const ModeComparison& mode : modes) {
    for (const auto& [figure, judgement] : mode.checks) {
      if (judgement.verdict != Verdict::kUndecided) continue;
      if (!judgement.pairs_needed) return std::nullopt;
      most = std::max(most, *judgement.pairs_needed + mode.old_failures);
    }
  }
  return most;
}

StudyResult load_comparable_study(const std::filesystem::path& folder) {
  StudyResult study = load_study(Folder(folder));
  if (!study.failure.empty()) throw InputError("{}: cannot be compared: {}", folder.string(), study.failure);
  return study;
}

}  // namespace

Comparison compare_folders(const std::filesystem::path& baseline, const std::filesystem::path& candidate,
                           const CompareOptions& options) {
  if (!(options.tolerance >= 0)) throw InputError("the tolerance is {}; it must not be negative", options.tolerance);
  if (!(options.time_tolerance.value_or(1) >= 1))
    throw InputError("the time tolerance is a ratio, and must be at least 1");
  const StudyResult before = load_comparable_study(baseline);
  const StudyResult after = load_comparable_study(candidate);
  const bool same_folder = baseline == candidate;
  const std::vector<Pairing> pairings =
      pairings_of(before, after, options,
                  same_folder ? baseline.string() : fmt::format("{} and {}", baseline.string(), candidate.string()));
  Comparison comparison{baseline, candidate, options.tolerance, before.missing + (same_folder ? 0 : after.missing),
                        same_folder ? difference(pairings[0].before.method(), pairings[0].after.method())
                                    : difference(before.settings.values(), after.settings.values())};
  for (const Pairing& pairing : pairings) {
    comparison.modes.push_back(Judge(pairing, options, pairings.size()).run());
    comparison.verdict = std::max(comparison.verdict, comparison.modes.back().verdict);
  }
  if (comparison.verdict == Verdict::kUndecided) comparison.streams_needed = streams_to_settle(comparison.modes);
  return comparison;
}

}  // namespace tidalbench::studies
